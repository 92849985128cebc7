// @ts-check
// Why a recording is not usable, and its warnings. It mirrors pcgkit.analysis.notices.

/** @import { Beat, Interval, Notice } from "../pcgkit.js" */
/** @import { Frame, Settings } from "./model.js" */
/** @import { Signal } from "./signal.js" */
/** @import { BeatReading } from "./typical-beat.js" */
import { sum } from "./arrays.js";
import { holdsHeart, meanConfidence, outsideGaps } from "./decoding.js";
import { DIASTOLE, SYSTOLE, UNKNOWN, heartRateBpm } from "./segmentation.js";

/**
 * @param {Signal} signal
 * @param {Frame[]} frames
 * @param {Beat[]} beats
 * @param {Settings} settings
 * @returns {Notice | null}
 */
export function refusal(signal, frames, beats, settings) {
  const { notices } = settings;
  if (signal.duration_s < notices.shortest_recording_s) return notices.too_short;
  if (!signal.scan.stretches.length) return notices.silent;
  const [heard, signal_s] = [holdsHeart(frames, settings), searchedTime(signal)];
  if (signal_s < notices.brief_s && !(heard && beats.some((beat) => beat.s2_end_s)))
    return notices.too_short;
  if (!heard) {
    const own = outsideGaps(frames);
    const isTooFast = 2 * own.filter((frame) => frame.tooFast > 0).length > own.length;
    return isTooFast ? notices.too_fast : notices.no_heart_sound;
  }
  // A few doubtful beats in a clip are likely knocks.
  const isClip = notices.clip_range_s[0] < signal_s && signal_s < notices.clip_range_s[1];
  const isDoubtful = isClip && meanConfidence(frames) < notices.doubtful_quality;
  if (beats.length >= (isDoubtful ? notices.fewest_doubtful_beats : 1)) return null;
  return signal_s < notices.longest_cycle_s ? notices.too_short : notices.no_heart_sound;
}

/**
 * A warning for each fault of the signal.
 * @param {Signal} signal
 * @param {Settings} settings
 * @returns {Generator<Notice>}
 */
export function* signalNotices({ scan, repairs, sampleRate }, { notices, murmur, signal: rules }) {
  if (sampleRate < murmur.min_screening_rate_hz) yield murmur.low_sample_rate;
  if (scan.missing) {
    const count = `Missing samples: ${scan.missing.toLocaleString("en-US")}.`;
    const message = `${count} Short holes were bridged, and long ones skipped.`;
    yield { code: "missing_samples", message };
  }
  if (!scan.stretches.length) return;
  const silent_s = scan.silent / sampleRate;
  if (silent_s >= rules.shortest_silence_s) {
    yield { code: "silence", message: `${silent_s.toFixed(1)} s of digital silence was skipped.` };
  }
  if (scan.low > 0 || scan.high < 0 || repairs.drifted) {
    yield { code: "offset", message: "An offset or a wandering baseline was removed." };
  }
  const swing = scan.high - scan.low;
  if (swing && (swing < rules.ordinary_swing[0] || swing > rules.ordinary_swing[1])) {
    // As Python prints it: 1e-06, not 1.0e-6.
    const span = swing
      .toExponential(1)
      .replace(".0", "")
      .replace(/(?=\b\d$)/, "0");
    yield {
      code: "gain",
      message: `The samples span ${span}, and were rescaled for the analysis.`,
    };
  }
  if (scan.tooQuiet) yield notices.quiet;
  if (scan.clipped) {
    const share = `${((100 * scan.clipped) / scan.length).toFixed(1)} % of the samples are clipped`;
    yield {
      code: "clipped",
      message: `${share}, which can sound like a murmur: record with less gain.`,
    };
  }
  if (repairs.hum_hz) {
    yield { code: "hum", message: `Mains hum at ${repairs.hum_hz.toFixed()} Hz was removed.` };
  }
  if (repairs.knocks_s.length) {
    const times = repairs.knocks_s
      .slice(0, notices.listed_knocks)
      .map((each) => `${each.toFixed(1)} s`);
    const more = repairs.knocks_s.length - times.length;
    const rest = more ? ` and ${more} more` : "";
    yield { code: "knocks", message: `A knock was turned down at ${times.join(", ")}${rest}.` };
  }
}

/**
 * The warnings on a usable result.
 * @param {Signal} signal
 * @param {Interval[]} intervals
 * @param {Beat[]} beats
 * @param {Settings} settings
 * @returns {Generator<Notice>}
 */
export function* segmentationNotices(signal, intervals, beats, { notices }) {
  const known = intervals.filter(([, , state]) => state !== UNKNOWN);
  const unusable_s = searchedTime(signal) - sum(known.map(([start_s, end_s]) => end_s - start_s));
  if (unusable_s >= notices.shortest_unusable_s) {
    const message = `No heart sound was found in ${unusable_s.toFixed(1)} s of it.`;
    yield { code: "partly_unusable", message };
  }
  if (!heartRateBpm(intervals)) yield beats.length === 1 ? notices.one_beat : notices.no_heart_rate;
  if (
    intervals.some(([, , state], at) => state === SYSTOLE && intervals[at + 1]?.[2] === DIASTOLE)
  ) {
    yield notices.s2_not_heard;
  }
}

/**
 * Why a heart rate cannot be trusted, if it cannot.
 * @param {number | null} rate_bpm
 * @param {BeatReading | null} beat
 * @param {Settings} settings
 * @returns {Notice | null}
 */
export function rateDoubt(rate_bpm, beat, { notices }) {
  if (!rate_bpm || !beat) return null;
  if (rate_bpm < notices.rate_range_bpm[0]) return notices.too_slow;
  if (rate_bpm > notices.rate_range_bpm[1]) return notices.too_fast;
  return beat.outputs.rate_is_doubtful[0] ? notices.rate_uncertain : null;
}

/** @param {Signal} signal */
function searchedTime({ stretches }) {
  return sum(stretches.map(({ start_s, end_s }) => end_s - start_s));
}
