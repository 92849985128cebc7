// @ts-check
// From the frame network's outputs to states and beats. It mirrors pcgkit.network.

/** @import { Beat, Interval } from "../pcgkit.js" */
/** @import { Frame, Model, Settings } from "./model.js" */
/** @import { Signal } from "./signal.js" */
import { clamp, findRuns, mean, range, round, sum } from "./arrays.js";
import { GAP_FRAME } from "./model.js";
import { DIASTOLE, S1, S2, SYSTOLE, UNKNOWN, cyclesOf, intervalsFrom } from "./segmentation.js";
import { bestPath, withRhythmPrior } from "./viterbi.js";

/**
 * Run the network on each stretch between gaps, and decode it.
 * @param {Signal} signal
 * @param {Model} model
 */
export async function segmentSignal({ stretches, duration_s }, { predictFrames, settings }) {
  const rate = settings.frame_rate_hz;
  /** @type {Frame[]} */
  const frames = new Array(Math.floor(duration_s * rate)).fill(GAP_FRAME);
  const changes = [[0, UNKNOWN]];
  /** @type {Beat[]} */
  const beats = [];
  for (const { start_s, end_s, samples } of stretches) {
    const own = await predictFrames(samples);
    const first = round(start_s * rate);
    const shift_s = first / rate - start_s;
    own.forEach((frame, index) => (frames[first + index] = { ...frame, shift_s }));
    const intervals = decode(own, end_s - start_s, settings);
    for (const [time_s, , state] of intervals) changes.push([round(start_s + time_s, 6), state]);
    changes.push([end_s, UNKNOWN]);
    beats.push(...beatsOf(intervals, own, rate).map((beat) => movedBeat(beat, start_s)));
  }
  return { frames, intervals: intervalsFrom(changes, duration_s), beats };
}

/**
 * Whether there is enough heart sound to give an answer.
 * @param {Frame[]} frames
 * @param {Settings} settings
 */
export function holdsHeart(frames, settings) {
  const { upper_threshold, min_heart_share, enough_heart_s } = settings.decoding;
  const confident = frames.map((frame) => Number(frame.heart > upper_threshold));
  const needed = Math.max(1, min_heart_share * outsideGaps(frames).length);
  const longRun = round(enough_heart_s * settings.frame_rate_hz);
  return (
    sum(confident) >= needed ||
    findRuns(frames.length, (at) => confident[at] > 0, longRun).length > 0
  );
}

/**
 * The mean confidence outside gaps, from 0 to 1.
 * @param {Frame[]} frames
 */
export function meanConfidence(frames) {
  return mean(outsideGaps(frames).map((frame) => frame.confidence)) || 0;
}

/** @param {Frame[]} frames */
export function outsideGaps(frames) {
  return frames.filter((frame) => !frame.isGap);
}

/**
 * @param {Beat} beat
 * @param {number} by_s
 * @returns {Beat}
 */
export function movedBeat({ s1_start_s, s1_end_s, s2_start_s, s2_end_s, confidence }, by_s) {
  return {
    s1_start_s: round(s1_start_s + by_s, 6),
    s1_end_s: round(s1_end_s + by_s, 6),
    s2_start_s: s2_start_s && round(s2_start_s + by_s, 6),
    s2_end_s: s2_end_s && round(s2_end_s + by_s, 6),
    confidence,
  };
}

/**
 * Viterbi decoding wherever a heart is detected.
 * @param {Frame[]} frames
 * @param {number} duration_s
 * @param {Settings} settings
 */
function decode(frames, duration_s, settings) {
  const { frame_rate_hz: rate, decoding: rules } = settings;
  const confident = frames.map((frame) => Number(frame.heart > rules.upper_threshold));
  const shortest = Math.min(rules.min_span_s * rate, frames.length / 2);
  const changes = [[0, UNKNOWN]];
  for (const [start, end] of findRuns(
    frames.length,
    (at) => frames[at].heart > rules.lower_threshold,
  )) {
    if (sum(confident.slice(start, end)) < shortest) continue;
    const logits = withRhythmPrior(frames.slice(start, end), rules);
    bestPath(logits, rules).forEach((state, at, path) => {
      if (state === path[at - 1]) return;
      const offset = at ? crossing(logits[at - 1], logits[at], path[at - 1], state) : 0;
      changes.push([round((start + (at + offset)) / rate, 4), S1 + state]);
    });
    changes.push([round(end / rate, 4), UNKNOWN]);
  }
  if (changes.length > 1 && changes[changes.length - 1][0] > duration_s - 1 / rate) changes.pop();
  return withoutUnheardS2(intervalsFrom(changes, duration_s), frames, settings);
}

/**
 * Where two states' logits cross, in frames from the boundary between two frames.
 * @param {number[]} before
 * @param {number[]} after
 * @param {number} from
 * @param {number} to
 */
function crossing(before, after, from, to) {
  const leadBefore = Math.max(before[from] - before[to], 0) + 1e-3;
  const leadAfter = Math.max(after[to] - after[from], 0) + 1e-3;
  return clamp(leadBefore / (leadBefore + leadAfter) - 0.5, -0.4, 0.4);
}

/**
 * Where S2 is not heard, give its first half to systole and its second to diastole.
 * @param {Interval[]} intervals
 * @param {Frame[]} frames
 * @param {Settings} settings
 */
function withoutUnheardS2(intervals, frames, { frame_rate_hz: rate, decoding: rules }) {
  if (frames.length / rate < rules.s2_shortest_s) return intervals;
  const count = Math.ceil(frames.length / rate / rules.s2_piece_s);
  const votes = frames.map((frame) => frame.heart * (frame.s2Heard - rules.s2_heard_logit));
  const unheard = range(0, count)
    .map((piece) => [piece, piece + 1].map((edge) => Math.floor((frames.length * edge) / count)))
    .filter(([start, end]) => sum(votes.slice(start, end)) < 0);
  const changes = intervals.map(([start_s, end_s, state], index) => {
    const middle_s = round((start_s + end_s) / 2, 4);
    const isUnheard = unheard.some(
      ([start, end]) => start / rate < middle_s && middle_s <= end / rate,
    );
    if (state !== S2 || !isUnheard) return [start_s, state];
    return [intervals[index - 1]?.[2] === SYSTOLE ? middle_s : start_s, DIASTOLE];
  });
  return intervalsFrom(changes, intervals[intervals.length - 1][1]);
}

/**
 * A beat for each S1, with the network's probability of its less certain sound.
 * @param {Interval[]} intervals
 * @param {Frame[]} frames
 * @param {number} rate Frames a second.
 * @returns {Beat[]}
 */
function beatsOf(intervals, frames, rate) {
  /** @param {Interval} sound */
  const probability = ([start_s, end_s, state]) => {
    const frame = frames[Math.min(Math.floor(((start_s + end_s) / 2) * rate), frames.length - 1)];
    return frame.heart * frame.states[state - S1];
  };
  return cyclesOf(intervals).map(({ s1, second }) => {
    const s2 = second?.[2] === S2 ? second : null;
    return {
      s1_start_s: s1[0],
      s1_end_s: s1[1],
      s2_start_s: s2 && s2[0],
      s2_end_s: s2 && s2[1],
      confidence: round(Math.min(probability(s1), probability(s2 ?? s1)), 4),
    };
  });
}
