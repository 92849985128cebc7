// @ts-check
// Finding and bridging missing samples. It mirrors pcgkit.preprocess.scan and .gaps.

import { findRuns } from "./arrays.js";

/**
 * Put NaN for each sample that is infinite, or has dropped to zero from an offset.
 * @param {Float64Array} raw
 */
export function markMissing(raw) {
  let low = Infinity,
    high = -Infinity,
    hasInfinity = false;
  for (let index = 0; index < raw.length; index++) {
    const sample = raw[index];
    if (Math.abs(sample) === Infinity) hasInfinity = true;
    else if (sample) {
      if (sample < low) low = sample;
      if (sample > high) high = sample;
    }
  }
  const standsOffZero = low <= high && Math.max(low, -high) > (high - low) / 2;
  if (!hasInfinity && !standsOffZero) return raw;
  return raw.map((each) => (Math.abs(each) === Infinity || (standsOffZero && !each) ? NaN : each));
}

/**
 * The runs of at least `shortest` missing samples.
 * @param {Float64Array} marked
 * @param {number} [shortest]
 */
export function findHoles(marked, shortest) {
  return findRuns(marked.length, (at) => Number.isNaN(marked[at]), shortest);
}

/**
 * Replace each NaN with a straight line between its neighbours.
 * @param {Float64Array} marked
 */
export function bridge(marked) {
  const bridged = marked.slice();
  for (const [start, end] of findHoles(marked)) {
    const before = marked[start - 1] ?? marked[end] ?? 0;
    const slope = ((marked[end] ?? before) - before) / (end - start + 1);
    for (let at = start; at < end; at++) bridged[at] = before + slope * (at - start + 1);
  }
  return bridged;
}
