// @ts-check
// Live analysis, with guidance. It mirrors pcgkit.stream and pcgkit.analysis.guidance.

/** @import { Beat, Notice, Update } from "../pcgkit.js" */
/** @import { Model, Settings } from "./model.js" */
/** @import { Scan } from "./signal.js" */
/** @import { BeatReading } from "./typical-beat.js" */
import { round } from "./arrays.js";
import { holdsHeart, meanConfidence, movedBeat, segmentSignal } from "./decoding.js";
import { markMissing } from "./missing.js";
import { analyzeSamples, checkSampleRate, copySamples } from "./pipeline.js";
import { heartRateBpm } from "./segmentation.js";
import { loadSignal, scanSignal } from "./signal.js";
import { readTypicalBeat } from "./typical-beat.js";

/**
 * @typedef {object} Conditions What the last seconds of a stream are like.
 * @property {Scan} scan Of the recent samples.
 * @property {boolean} heard Whether a heart can be heard in them.
 * @property {boolean} heardBefore Whether one could be heard in the seconds before them.
 * @property {number} quality
 * @property {number} knockAge_s The time since the last knock.
 * @property {BeatReading | null} beat The typical beat of the whole window.
 */

export class LiveStream {
  #rate;
  #model;
  #ring; // sample i lies at i % its length
  #fed = 0;
  #flushed = 0;
  #steps = 0;
  #reportedUntil_s = -1;
  /** @type {number[]} */
  #goodBeats_s = [];

  /**
   * @param {number} sampleRate
   * @param {Model} model
   */
  constructor(sampleRate, model) {
    checkSampleRate(sampleRate, model.settings);
    this.#rate = sampleRate;
    this.#model = model;
    this.#ring = new Float64Array(Math.ceil(model.settings.stream.kept_s * sampleRate));
  }

  /** @param {ArrayLike<number>} chunk */
  async feed(chunk) {
    const { step_s, settled_s } = this.#model.settings.stream;
    // A copy, because the caller may fill the same array again while an update is awaited.
    const samples = copySamples(chunk);
    const updates = [];
    for (let at = 0; at < samples.length;) {
      const due = round((this.#steps + 1) * step_s * this.#rate);
      while (at < samples.length && this.#fed < due)
        this.#ring[this.#fed++ % this.#ring.length] = samples[at++];
      if (this.#fed < due) break;
      this.#steps++;
      updates.push(await this.#update(settled_s));
    }
    return updates;
  }

  async flush() {
    if (this.#flushed === this.#fed) return [];
    this.#flushed = this.#fed;
    const kept = this.#since(this.#fed - this.#ring.length);
    const { result } = await analyzeSamples(kept, this.#rate, this.#model);
    return [{ ...(await this.#update(0)), findings: result }];
  }

  /**
   * @param {number} settled_s How old a beat must be to be given.
   * @returns {Promise<Update>}
   */
  async #update(settled_s) {
    const { stream: rules, guidance, notices } = this.#model.settings;
    const now_s = this.#fed / this.#rate;
    const first = round(
      Math.floor((now_s - rules.window_s) / rules.grid_s) * rules.grid_s * this.#rate,
    );
    const { now, intervals, beats } = await readWindow(this.#since(first), this.#rate, this.#model);
    const moved = beats.map((beat) => movedBeat(beat, Math.max(first, 0) / this.#rate));
    const fresh = now.heard ? this.#newBeats(moved, now_s, settled_s) : [];
    const fault = findFault(now, guidance);
    const good = fresh.filter((beat) => !fault && beat.confidence >= guidance.good_confidence);
    this.#goodBeats_s.push(...good.map((beat) => beat.s1_start_s));
    this.#goodBeats_s = this.#goodBeats_s.filter((time_s) => time_s >= now_s - rules.kept_s);
    const good_beats = this.#goodBeats_s.length;
    return {
      time_s: now_s,
      heart_rate_bpm: now.heard ? heartRateBpm(intervals) : null,
      quality: Math.min(
        round(now.quality, 4),
        fault === guidance.clipped ? notices.quality_in_doubt : 1,
      ),
      beats: fresh,
      guidance:
        fault ?? (good_beats >= guidance.enough_beats ? guidance.enough : guidance.keep_going),
      good_beats,
      findings: null,
    };
  }

  /**
   * @param {Beat[]} beats
   * @param {number} now_s
   * @param {number} settled_s
   */
  #newBeats(beats, now_s, settled_s) {
    const fresh = [];
    for (const beat of beats) {
      const age_s = now_s - beat.s1_start_s;
      if (age_s < settled_s || age_s >= this.#model.settings.stream.latest_s) continue;
      if (beat.s1_start_s < this.#reportedUntil_s) continue;
      fresh.push(beat);
      this.#reportedUntil_s = beat.s2_end_s ?? beat.s1_end_s;
    }
    return fresh;
  }

  /**
   * A copy of the samples from number `first` to the latest.
   * @param {number} first
   */
  #since(first) {
    const samples = new Float64Array(this.#fed - Math.max(first, 0));
    const start = Math.max(first, 0) % this.#ring.length;
    const unwrapped = this.#ring.subarray(start, start + samples.length);
    samples.set(unwrapped);
    samples.set(this.#ring.subarray(0, samples.length - unwrapped.length), unwrapped.length);
    return samples;
  }
}

/**
 * @param {Float64Array} raw
 * @param {number} sampleRate
 * @param {Model} model
 */
async function readWindow(raw, sampleRate, model) {
  const {
    settings,
    settings: { stream: rules },
  } = model;
  const signal = loadSignal(raw, sampleRate, settings);
  const { frames, intervals, beats } = await segmentSignal(signal, model);
  const recentFrames = round(rules.recent_s * settings.frame_rate_hz);
  const recent = frames.slice(-recentFrames);
  const silent_s = signal.duration_s - (signal.stretches.at(-1)?.end_s ?? 0);
  const isSilent = silent_s > settings.signal.longest_diastole_s;
  const heard = !isSilent && signal.duration_s >= rules.warm_up_s && holdsHeart(recent, settings);
  /** @type {Conditions} */
  const now = {
    scan: scanSignal(
      markMissing(raw.subarray(-round(rules.recent_s * sampleRate))),
      sampleRate,
      settings.signal,
    ),
    heard,
    heardBefore: holdsHeart(frames.slice(0, -recentFrames), settings),
    quality: isSilent ? 0 : meanConfidence(recent),
    knockAge_s: signal.duration_s - Math.max(...signal.repairs.knocks_s),
    beat: heard ? await readTypicalBeat(signal.samples, intervals, frames, model) : null,
  };
  return { now, intervals, beats };
}

/**
 * What to put right first, or null if the beats that come now can be counted.
 * @param {Conditions} now
 * @param {Settings} guidance
 * @returns {Notice | null}
 */
function findFault({ scan, heard, heardBefore, quality, knockAge_s, beat }, guidance) {
  if (scan.tooQuiet || !scan.step) return guidance.too_quiet;
  if (scan.clipped > guidance.most_clipped_share * scan.length) return guidance.clipped;
  if (knockAge_s < guidance.knock_memory_s) return guidance.hold_still;
  if (!heard) return heardBefore ? guidance.hold_still : guidance.no_heart_yet;
  const showsNoise = beat && beat.count >= guidance.fewest_beats_for_noise;
  if (showsNoise && beat.outputs.contrast_db[0] < guidance.noisy_contrast_db)
    return guidance.too_noisy;
  return quality < guidance.steady_quality ? guidance.hold_still : null;
}
