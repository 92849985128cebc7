// @ts-check
// From samples to a result. It mirrors pcgkit.analysis.pipeline.

/** @import { Analysis, Result } from "../pcgkit.js" */
/** @import { Model, Settings } from "./model.js" */
import { round } from "./arrays.js";
import { meanConfidence, segmentSignal } from "./decoding.js";
import { findExtraSounds } from "./extra-sounds.js";
import { classifyMurmur, unknownMurmur } from "./murmur.js";
import { rateDoubt, refusal, segmentationNotices, signalNotices } from "./notices.js";
import { findMainSounds } from "./peaks.js";
import { UNKNOWN, heartRateBpm, intervalsFrom } from "./segmentation.js";
import { loadSignal } from "./signal.js";
import { readTypicalBeat, typicalBeatOf } from "./typical-beat.js";

/**
 * @param {ArrayLike<number>} samples
 * @param {number} sampleRate
 * @param {Model} model
 * @returns {Promise<Analysis>}
 */
export async function analyzeSamples(samples, sampleRate, model) {
  const { settings } = model;
  checkSampleRate(sampleRate, settings);
  const signal = loadSignal(copySamples(samples), sampleRate, settings);
  const { frames, intervals, beats } = await segmentSignal(signal, model);
  const reason = refusal(signal, frames, beats, settings);
  /** @type {Result} */
  const result = {
    schema: settings.schema,
    version: settings.version,
    method: "default",
    model: settings.model,
    duration_s: signal.duration_s,
    sample_rate_hz: sampleRate,
    usable: !reason,
    reason,
    quality: round(meanConfidence(frames), 4),
    heart_rate_bpm: reason ? null : heartRateBpm(intervals),
    intervals: reason ? intervalsFrom([[0, UNKNOWN]], signal.duration_s) : intervals,
    beats: reason ? [] : beats,
    murmur: unknownMurmur(settings.murmur.no_heart_sound, null, settings),
    extra_sounds: [],
    warnings: [...signalNotices(signal, settings)],
  };
  if (reason) return { result, typicalBeat: null, signal: signal.samples };

  const beat = await readTypicalBeat(signal.samples, intervals, frames, model);
  result.murmur = await classifyMurmur(signal, intervals, frames, beat, model);
  result.warnings.push(...segmentationNotices(signal, intervals, beats, settings));
  const doubt = rateDoubt(result.heart_rate_bpm, beat, settings);
  if (doubt) {
    result.warnings.push(doubt);
    result.quality = Math.min(result.quality, settings.notices.quality_in_doubt);
  }
  if (!beat) return { result, typicalBeat: null, signal: signal.samples };

  const levels = findMainSounds(beat, settings.extra_sounds);
  result.extra_sounds = findExtraSounds(signal.samples, beat, levels, settings.extra_sounds);
  return {
    result,
    typicalBeat: typicalBeatOf(beat, levels.main, settings),
    signal: signal.samples,
  };
}

/**
 * Copy an array of samples. Float64Array alone would also accept a length, raw bytes or channels.
 * @param {ArrayLike<number>} samples
 */
export function copySamples(samples) {
  const isArray = typeof samples === "object" && Number.isInteger(samples?.length);
  if (!isArray || (samples.length && typeof samples[0] !== "number")) {
    throw new RangeError(
      "The samples are not an array of numbers: give one channel, such as a Float32Array",
    );
  }
  return new Float64Array(samples);
}

/**
 * @param {number} sampleRate
 * @param {Settings} settings
 */
export function checkSampleRate(sampleRate, settings) {
  const { min_sample_rate_hz: low, max_sample_rate_hz: high } = settings.signal;
  if (!(sampleRate >= low && sampleRate <= high)) {
    throw new RangeError(`The sample rate is ${sampleRate} Hz: give one from ${low} to ${high}`);
  }
}
