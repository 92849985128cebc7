// @ts-check
// Laying out what pcgkit says, for the page and for the copy that is shared.

/** @import { Reading, Summary } from "./analysis.js" */
/** @import { Recording } from "./records.js" */
import { html, muted } from "./dom.js";
import { dateWords } from "./names.js";
import { SITES } from "./sites.js";
import { trace } from "./trace.js";
import { typicalBeat } from "./typical-beat.js";

export const LIMITS =
  "A research tool, not a medical device. Phones are not validated for screening, and no result here rules a disease in or out.";
const TRACE_PX = { aSecond: 90, narrowest: 320, widest: 12000, height: 112 };

/** @param {Recording} recording */
export function heading({ site }) {
  const name = SITES.find(({ code }) => code === site)?.name;
  return name && html("h2", {}, `${name} (${site})`);
}

/** @param {Recording} recording */
export const origin = ({ created, file, microphone }) =>
  muted([dateWords(created), file ?? microphone].filter(Boolean).join(" · "));

/** @param {string[]} messages */
export const warnings = (messages) =>
  messages.length > 0 &&
  html("ul", { className: "warnings" }, ...messages.map((each) => html("li", {}, each)));

/** @param {Summary} summary */
export const patientFindings = ({ verdict, chance, description }) => [
  description && html("p", { className: "findings" }, description),
  facts([["Murmur screen", verdict, chance && `probability ${chance}`]]),
];

/** @param {Reading} reading */
export const recordingFindings = ({ words }) => [
  words.findings && html("p", { className: "findings" }, words.findings),
  words.refusal ? html("p", { className: "refusal" }, words.refusal) : facts(words.facts),
  warnings(words.warnings),
];

/**
 * The whole recording, as wide as it needs to be, in a box that scrolls.
 * @param {Reading} reading
 */
export function strip({ signal, result: { duration_s, beats } }) {
  const { aSecond, narrowest, widest, height } = TRACE_PX;
  const width = Math.round(Math.max(narrowest, Math.min(aSecond * duration_s, widest)));
  const drawing = trace(new Float32Array(signal.buffer), [0, duration_s], beats, [width, height]);
  drawing.style.width = `${width}px`;
  return html("div", { className: "strip", tabIndex: 0 }, drawing);
}

/**
 * @param {Reading} reading
 * @param {boolean} open
 */
export const beatPicture = ({ typicalBeat: beat, marks }, open) =>
  beat && html("details", { open }, html("summary", {}, "Typical beat"), typicalBeat(beat, marks));

/** @param {string[][]} rows Each has a label, a value and a detail. */
function facts(rows) {
  const items = rows.flatMap(([label, value, detail]) => [
    html("dt", {}, label),
    html("dd", {}, html("b", { className: value === "present" ? value : "" }, value), " ", detail),
  ]);
  return html("dl", {}, ...items);
}
