// @ts-check
// The typical beat: its envelope over its spectrogram, with what pcgkit marks on it.

/** @import { TypicalBeat } from "../pcgkit.js" */
/** @import { Mark } from "./analysis.js" */
import { html, svg } from "./dom.js";

const [WIDTH, AXIS, LINE, ENVELOPE, SPECTROGRAM] = [330, 42, 14, 90, 76]; // pixels
const LETTER_PX = 6;
const ENVELOPE_RANGE_DB = 45;
const SPECTROGRAM_RANGE_DB = 55;

/**
 * @param {TypicalBeat} beat
 * @param {Mark[]} marks
 */
export function typicalBeat({ times_s, envelope_db, frequencies_hz, spectrogram_db }, marks) {
  const sounds = marks.filter(({ label }) => label === "S1" || label === "S2");
  const findings = marks.filter((mark) => !sounds.includes(mark));
  const top = LINE * (findings.length + 1); // Each finding's name has a line to itself.
  const [split, bottom] = [top + ENVELOPE, top + ENVELOPE + SPECTROGRAM];
  const span_s = times_s[times_s.length - 1] - times_s[0];
  /** @param {number} time_s */
  const x = (time_s) => AXIS + ((WIDTH - AXIS) * (time_s - times_s[0])) / span_s;
  /** @param {number} level_db */
  const y = (level_db) => top + ENVELOPE * Math.min(-level_db / ENVELOPE_RANGE_DB, 1);
  /** @type {(words: string, x: number, y: number, style?: string) => Element} */
  const text = (words, x, y, style = "") => svg("text", { class: style, x, y }, words);

  const points = times_s.map(
    (at_s, at) => `${x(at_s).toFixed(1)} ${y(envelope_db[at]).toFixed(1)}`,
  );
  const step_s = span_s > 1.5 ? 0.5 : 0.2;
  const ticks_s = Array.from({ length: span_s / step_s + 1 }, (_, at) => at * step_s);
  return svg(
    "svg",
    {
      class: "plot",
      viewBox: `0 0 ${WIDTH} ${bottom + LINE}`,
      role: "img",
      "aria-label": "The envelope and spectrogram of the typical beat",
    },
    ...findings.flatMap(({ label, start_s, end_s }, line) => {
      const [left, right] = [x(start_s), x(end_s ?? start_s) + 1];
      const half = Math.min(LETTER_PX * (label.length + 0.5), WIDTH) / 2;
      const d = `M${left} ${LINE * (line + 1)}H${right}V${split}H${left}z`;
      const middle = Math.max(half, Math.min((left + right) / 2, WIDTH - half));
      const fitted = { textLength: 2 * half, lengthAdjust: "spacingAndGlyphs" }; // in any font
      return [
        svg("path", { class: end_s === null ? "finding" : "finding tint", d }),
        svg("text", { ...fitted, class: "finding", x: middle, y: LINE * (line + 1) - 3 }, label),
      ];
    }),
    svg("path", {
      class: "envelope",
      d: `M${AXIS} ${split} ${points.join(" ")} ${WIDTH} ${split}`,
    }),
    ...sounds.map(({ label, start_s }) => text(label, x(start_s), top - 3, label.toLowerCase())),
    svg("image", {
      href: spectrogramImage(spectrogram_db),
      preserveAspectRatio: "none",
      ...{ x: AXIS, y: split + 2, width: WIDTH - AXIS, height: SPECTROGRAM - 2 },
    }),
    ...ticks_s
      .filter((time_s) => x(time_s) < WIDTH - LINE)
      .map((time_s) => text(`${time_s.toFixed(1)} s`, x(time_s), bottom + LINE - 2)),
    ...[0, -20, -40].map((level_db) => text(`${level_db} dB`, AXIS - 4, y(level_db) + 4, "end")),
    ...[1, 7, 13].map((band) => {
      const place = bottom + 4 - (SPECTROGRAM * (band + 0.5)) / frequencies_hz.length;
      return text(`${10 * Math.round(frequencies_hz[band] / 10)} Hz`, AXIS - 4, place, "end");
    }),
  );
}

/**
 * A pixel for each time and band, the darker the louder.
 * @param {number[][]} levels_db
 */
function spectrogramImage(levels_db) {
  const image = html("canvas", { width: levels_db.length, height: levels_db[0].length });
  const pen = /** @type {CanvasRenderingContext2D} */ (image.getContext("2d"));
  const peak_db = Math.max(...levels_db.map((bands) => Math.max(...bands)));
  pen.fillStyle = getComputedStyle(document.body).getPropertyValue("--accent");
  levels_db.forEach((bands, time) =>
    bands.forEach((level_db, band) => {
      pen.globalAlpha = Math.max(0, 1 + (level_db - peak_db) / SPECTROGRAM_RANGE_DB);
      pen.fillRect(time, image.height - 1 - band, 1, 1);
    }),
  );
  return image.toDataURL();
}
