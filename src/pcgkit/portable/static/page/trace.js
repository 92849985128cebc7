// @ts-check
// A waveform on a time axis, with its S1 and S2 marked.

/** @import { Beat } from "../pcgkit.js" */
import { svg } from "./dom.js";

const LABEL_PX = 16; // above the waveform and below it

/**
 * @param {Float32Array} samples
 * @param {number[]} span_s The times of the first sample and of the end.
 * @param {Beat[]} beats
 * @param {number[]} size Its width and height, in pixels.
 */
export function trace(samples, [start_s, end_s], beats, [width, height]) {
  /** @param {number} time_s */
  const x = (time_s) => Math.round((10 * width * (time_s - start_s)) / (end_s - start_s)) / 10;
  const [top, bottom, second_px] = [LABEL_PX, height - LABEL_PX, width / (end_s - start_s)];
  /** @type {(Element | false)[]} */
  const parts = [];
  const step_s = second_px > 35 ? 1 : 5;
  for (let time_s = Math.max(0, Math.ceil(start_s)); time_s < end_s; time_s += step_s) {
    parts.push(
      svg("path", { class: "grid", d: `M${x(time_s)} ${top}V${height - 2}` }),
      svg("text", { class: "start", x: x(time_s) + 3, y: height - 3 }, `${time_s} s`),
    );
  }
  for (const beat of beats) {
    for (const name of /** @type {const} */ (["s1", "s2"])) {
      const [from_s, to_s] = [beat[`${name}_start_s`], beat[`${name}_end_s`]];
      if (from_s === null || to_s === null || to_s < start_s) continue;
      const [left, right] = [x(from_s), x(to_s)];
      parts.push(
        svg("path", { class: `tint ${name}`, d: `M${left} ${top}H${right}V${bottom}H${left}z` }),
        second_px > 60 &&
          svg("text", { class: name, x: (left + right) / 2, y: top - 4 }, name.toUpperCase()),
      );
    }
  }
  const label = "The sound, with S1 and S2 marked";
  return svg(
    "svg",
    { class: "plot", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    ...parts,
    svg("path", { class: "wave", d: outline(samples, width, top, bottom) }),
  );
}

/**
 * A path along the highest sample of each column of pixels, and back along the lowest.
 * @param {Float32Array} samples
 * @param {number} width
 * @param {number} top
 * @param {number} bottom
 */
function outline(samples, width, top, bottom) {
  const each = samples.length / width;
  const columns = Array.from({ length: width }, (_, at) =>
    samples.subarray(at * each, (at + 1) * each + 1),
  );
  const [highs, lows] = [Math.max, Math.min].map((pick) => columns.map((part) => pick(...part)));
  const middle = quantile([...highs, ...lows], 0.5);
  const swings = [...highs, ...lows].map((value) => Math.abs(value - middle));
  // A knock may run off the edge, and so does not shrink the beats.
  const reach = 1.3 * quantile(swings, 0.99) || 1;
  /** @type {(value: number, at: number) => string} */
  const point = (value, at) => {
    const share = Math.max(-1, Math.min((value - middle) / reach || 0, 1));
    return `${at} ${((top + bottom - share * (bottom - top)) / 2).toFixed(1)}`;
  };
  return `M${[...highs.map(point), ...lows.map(point).reverse()].join(" ")}z`;
}

/**
 * @param {number[]} values
 * @param {number} share
 */
function quantile(values, share) {
  return Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))];
}
