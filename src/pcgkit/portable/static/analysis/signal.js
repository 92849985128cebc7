// @ts-check
// From raw samples to the repaired signal at 2 kHz. It mirrors pcgkit.preprocess.

/** @import { Span } from "./arrays.js" */
/** @import { Settings } from "./model.js" */
import { clamp, findRuns, range, round, sorted } from "./arrays.js";
import { bridge, findHoles, markMissing } from "./missing.js";
import { declip, repair } from "./repair.js";
import { resample } from "./resample.js";

/**
 * @typedef {object} Scan What is wrong with some raw samples. Counts are in samples.
 * @property {number} length
 * @property {Span[]} stretches The parts between gaps.
 * @property {number} silent In gaps of digital silence.
 * @property {number} missing NaN, infinite, or dropped to zero from an offset.
 * @property {number} clipped
 * @property {number} low
 * @property {number} high
 * @property {number} step The smallest difference between samples, or 0 if they are all equal.
 * @property {boolean} tooQuiet Whether too few of the converter's levels are used.
 *
 * @typedef {object} Signal
 * @property {Float32Array} samples Repaired, at 2 kHz, with zeros in the gaps.
 * @property {{start_s: number, end_s: number, samples: Float32Array}[]} stretches Those that are
 *   long enough to hold a beat.
 * @property {number} duration_s
 * @property {number} sampleRate That of the raw samples.
 * @property {Scan} scan
 * @property {{drifted: boolean, hum_hz: number | null, knocks_s: number[]}} repairs
 */

const SAMPLED_VALUES = 1024; // are enough to find the offset, and the converter's step

/**
 * @param {Float64Array} raw
 * @param {number} sampleRate
 * @param {Settings} settings
 */
export function loadSignal(raw, sampleRate, settings) {
  const rate = settings.sample_rate_hz;
  const duration_s = raw.length / sampleRate;
  const marked = markMissing(raw);
  const scan = scanSignal(marked, sampleRate, settings.signal);
  const samples = new Float32Array(round(duration_s * rate));
  const repairs = { drifted: false, hum_hz: null, knocks_s: [] };
  /** @type {Signal} */
  const signal = { samples, stretches: [], duration_s, sampleRate, scan, repairs };
  for (const [start, end] of scan.stretches) {
    const [start_s, end_s] = [start / sampleRate, end / sampleRate];
    const part = marked.subarray(start, end);
    const centred = centre(scan.missing ? bridge(part) : part, scan);
    const isClipped = scan.clipped && countClipped(extremes(part), part.length, settings.signal);
    const whole = isClipped ? declip(centred, sampleRate, settings.signal) : centred;
    const done = repair(resample(whole, sampleRate, rate), settings);
    const first = round(start_s * rate);
    samples.set(done.samples.subarray(0, samples.length - first), first);
    if (end_s - start_s < settings.signal.shortest_stretch_s) continue;
    signal.stretches.push({ start_s, end_s, samples: done.samples });
    signal.repairs.drifted ||= done.drifted;
    signal.repairs.hum_hz ??= done.hum_hz;
    signal.repairs.knocks_s.push(...done.knocks_s.map((time_s) => start_s + time_s));
  }
  return signal;
}

/**
 * @param {Float64Array} marked Raw samples, with NaN for each missing one.
 * @param {number} sampleRate
 * @param {Settings} rules The group `signal`.
 * @returns {Scan}
 */
export function scanSignal(marked, sampleRate, rules) {
  const { length } = marked;
  const found = extremes(marked);
  const { low, high, missing } = found;
  const shortest = Math.max(4, round(rules.shortest_run_s * sampleRate));
  const negligible = rules.negligible * Math.max(high, -low);
  const runs = found.longestRun < shortest ? [] : constantRuns(marked, shortest, negligible);
  const silences = runs.filter((run) => isGap(run, runs, length, sampleRate, rules));
  const shortestHole = Math.max(shortest, round(rules.shortest_hole_s * sampleRate));
  const gaps = [...silences, ...(missing ? findHoles(marked, shortestHole) : [])];
  const edges = [0, ...gaps.sort(([a], [b]) => a - b).flat(), length];
  /** @type {Span[]} */
  const between = range(0, gaps.length + 1).map((index) => [
    edges[2 * index],
    edges[2 * index + 1],
  ]);
  const step = Math.min(
    ...someSorted(marked).map((each, at, all) => each - all[at - 1] || Infinity),
  );
  return {
    length,
    stretches: between.filter(([start, end]) => start < end),
    silent: totalLength(silences),
    missing,
    clipped: countClipped(found, length - missing - totalLength(runs), rules),
    low,
    high,
    step: step < Infinity ? step : 0,
    tooQuiet: step < Infinity && high - low < rules.fewest_levels * step,
  };
}

/**
 * The samples at the rails, or 0 if they are too few among those that are `sounding`.
 * @param {{low: number, high: number, atRails: number}} found
 * @param {number} sounding
 * @param {Settings} rules
 */
function countClipped({ low, high, atRails }, sounding, rules) {
  const isEnough = atRails >= Math.max(rules.fewest_clipped, rules.clipped_share * sounding);
  return isEnough && low < high ? atRails : 0;
}

/**
 * The lowest and highest samples, how many lie on either, the longest run of equal ones, and how
 * many are NaN.
 * @param {Float64Array} raw
 */
function extremes(raw) {
  let low = Infinity,
    high = -Infinity,
    atLow = 0,
    atHigh = 0,
    run = 0,
    longestRun = 0,
    missing = 0;
  for (let index = 0; index < raw.length; index++) {
    const sample = raw[index];
    if (Number.isNaN(sample)) missing++;
    if (sample <= low) {
      atLow = sample < low ? 1 : atLow + 1;
      low = sample;
    }
    if (sample >= high) {
      atHigh = sample > high ? 1 : atHigh + 1;
      high = sample;
    }
    run = index && sample === raw[index - 1] ? run + 1 : 1;
    if (run > longestRun) longestRun = run;
  }
  return { low, high, atRails: atLow + atHigh, longestRun, missing };
}

/**
 * The runs of equal samples, with any tails that fade into them.
 * @param {Float64Array} raw
 * @param {number} shortest
 * @param {number} negligible
 * @returns {Span[]}
 */
function constantRuns(raw, shortest, negligible) {
  /** @param {number} at */
  const faded = (at) =>
    raw[at] === raw[at + 1] || Math.max(Math.abs(raw[at]), Math.abs(raw[at + 1])) < negligible;
  return findRuns(raw.length - 1, faded, shortest - 1).map(([start, end]) => [start, end + 1]);
}

/**
 * Whether a constant run is a dropout, and not one of the silences that a noise gate leaves.
 * @param {Span} run
 * @param {Span[]} runs
 * @param {number} length
 * @param {number} sampleRate
 * @param {Settings} rules
 */
function isGap([start, end], runs, length, sampleRate, rules) {
  if (start === 0 || end === length) return true;
  const duration_s = (end - start) / sampleRate;
  if (duration_s < rules.shortest_silence_s) return false;
  const reach = rules.longest_sound_s * sampleRate;
  const near = runs.filter(([a, b]) => a !== start && b > start - reach && a < end + reach);
  const limit_s = (rules.gated_gap_ratio * Math.max(...near.map(([a, b]) => b - a))) / sampleRate;
  const { shortest_gated_gap_s, longest_diastole_s } = rules;
  return !near.length || duration_s >= clamp(limit_s, shortest_gated_gap_s, longest_diastole_s);
}

/**
 * Remove the offset, and scale by a power of two so that any gain fits in float32.
 * @param {Float64Array} raw
 * @param {Scan} scan
 */
function centre(raw, { low, high }) {
  const some = someSorted(raw);
  const [offset, gain] = [some[some.length >> 1], 2 ** -Math.ceil(Math.log2(high - low || 1))];
  const centred = new Float32Array(raw.length);
  for (let index = 0; index < raw.length; index++) centred[index] = (raw[index] - offset) * gain;
  return centred;
}

/** @param {Float64Array} raw */
function someSorted(raw) {
  const stride = Math.floor(raw.length / SAMPLED_VALUES) | 1;
  return sorted(range(0, Math.ceil(raw.length / stride)).map((index) => raw[index * stride]));
}

/** @param {Span[]} spans */
function totalLength(spans) {
  return spans.reduce((total, [start, end]) => total + end - start, 0);
}
