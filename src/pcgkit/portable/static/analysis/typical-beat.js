// @ts-check
// Choosing the beats to lay over one another, which beat.onnx then does.

/** @import { Interval, TypicalBeat } from "../pcgkit.js" */
/** @import { Frame, Model, Settings } from "./model.js" */
import { interquartileMean, mean, range, round, rowsOf } from "./arrays.js";
import { wholeBeats } from "./segmentation.js";

/**
 * @typedef {object} BeatReading
 * @property {number} count The beats that went in.
 * @property {number} systole_s
 * @property {number} cycle_s
 * @property {boolean} hasS2
 * @property {Record<string, Float32Array>} outputs Those of beat.onnx.
 */

/**
 * Read the typical beat, or return null if there is no whole beat.
 * @param {Float32Array} samples
 * @param {Interval[]} intervals
 * @param {Frame[]} frames
 * @param {Model} model
 * @returns {Promise<BeatReading | null>}
 */
export async function readTypicalBeat(samples, intervals, frames, { predictBeat, settings }) {
  const { longest_cycle_s, most_beats } = settings.typical_beat;
  const all = wholeBeats(intervals).filter(({ anchors_s: at }) => at[2] - at[0] <= longest_cycle_s);
  if (!all.length) return null;
  /** @param {number} index */
  const spread = (index) => all[Math.floor((index * (all.length - 1)) / (most_beats - 1))];
  const beats = all.length > most_beats ? range(0, most_beats).map(spread) : all;
  const anchors = beats.map((beat) => beat.anchors_s);
  const systole_s = interquartileMean(anchors.map(([s1, s2]) => s2 - s1));
  return {
    count: beats.length,
    systole_s,
    cycle_s: systole_s + interquartileMean(anchors.map(([, s2, next]) => next - s2)),
    hasS2: 2 * beats.filter((beat) => beat.hasS2).length >= beats.length,
    outputs: await predictBeat(samples, anchors, murmurLogits(frames, anchors, settings)),
  };
}

/**
 * The frame network's mean murmur logit from each S1 to the next.
 * @param {Frame[]} frames
 * @param {number[][]} anchors
 * @param {Settings} settings
 */
export function murmurLogits(frames, anchors, { frame_rate_hz: rate }) {
  return anchors.map(([s1, s2, next]) => {
    const shift_s = frames[Math.floor(s2 * rate)]?.shift_s ?? 0;
    const own = frames.slice(round((s1 + shift_s) * rate), round((next + shift_s) * rate));
    return mean(own.map((each) => each.murmur)) || 0;
  });
}

/**
 * The typical beat as it is drawn.
 * @param {BeatReading} beat
 * @param {number[]} mainFrames Where S1, S2 and the next S1 peak.
 * @param {Settings} settings
 * @returns {TypicalBeat}
 */
export function typicalBeatOf({ count, systole_s, cycle_s, hasS2, outputs }, mainFrames, settings) {
  const { frame_s, systole_points, diastole_points, band_centres_hz } = settings.typical_beat;
  const envelope_db = Array.from(outputs.envelope_db);
  const times_s = envelope_db.map((_, frame) => (frame - outputs.anchor_frames[0]) * frame_s);
  const points = rowsOf(outputs.spectrogram_db, band_centres_hz.length);
  const spectrogram_db = times_s.map((time_s) => {
    const after_s = ((time_s % cycle_s) + cycle_s) % cycle_s;
    const place =
      Math.min(after_s / systole_s, 1) * systole_points +
      Math.max((after_s - systole_s) / (cycle_s - systole_s), 0) * diastole_points;
    const [before, after] = [Math.floor(place), Math.ceil(place)].map(
      (at) => points[at % points.length],
    );
    return Array.from(before, (level, band) => level + (after[band] - level) * (place % 1));
  });
  return {
    beat_count: count,
    s2_s: hasS2 ? systole_s : null,
    cycle_s,
    times_s,
    envelope_db,
    frequencies_hz: band_centres_hz,
    spectrogram_db,
    main_sounds_s: mainFrames.map((frame) => times_s[frame]),
  };
}
