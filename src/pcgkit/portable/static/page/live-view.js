// @ts-check
// The view while recording: advice, the heart rate and a moving trace.

/** @import { Beat } from "../pcgkit.js" */
/** @import { View } from "./dom.js" */
/** @import { Recorder } from "./recorder.js" */
import { status } from "./analysis.js";
import { button, card, fill, html, muted } from "./dom.js";
import { warnings } from "./findings.js";
import { follow } from "./follow.js";
import { LONGEST_S } from "./recorder.js";
import { SITES } from "./sites.js";
import { trace } from "./trace.js";

const SHOWN_S = 4;
const SHOWN_RATE = 1000; // averaging down to this takes hiss off the trace
const DRAWING_MS = 100; // more often would take time from the analysis
const SIZE = [330, 170];
const WITHOUT_ADVICE = "Recording, with no advice yet. Hold still for about 20 seconds.";

/**
 * @param {Recorder} recorder
 * @param {string | null} site
 * @returns {View}
 */
export function liveView(recorder, site) {
  const advice = html("p", { id: "advice", className: "banner", role: "status" });
  const [rate, elapsed] = [html("b", { id: "live-rate" }, "–"), html("b", { id: "elapsed" }, "0")];
  const [picture, count] = [html("div", { id: "live-trace" }), muted("\u00a0")];
  const progress = html("progress", { value: 0, ariaLabel: "Good beats" });
  const stop = button("Stop", recorder.stop);
  /** @type {Beat[]} */
  const beats = [];

  /** @param {{code: string, message: string}} notice */
  function advise({ code, message }) {
    advice.dataset.code = code;
    if (advice.textContent !== message) fill(advice, message); // A screen reader repeats what is set.
  }
  const noAdvice = () => advise({ code: "", message: WITHOUT_ADVICE });
  if (status.state === "ready") advise({ code: "listening", message: "Listening…" });
  else noAdvice();

  follow(recorder, (update, start_s, isLate) => {
    const [{ good_beats }, { enoughBeats }] = [update, status];
    beats.push(...update.beats.map((beat) => moved(beat, start_s)));
    if (isLate) noAdvice();
    else advise(update.guidance);
    fill(rate, update.heart_rate_bpm?.toFixed() ?? "–");
    fill(count, `${good_beats}${good_beats < enoughBeats ? ` of ${enoughBeats}` : ""} good beats`);
    Object.assign(progress, { max: enoughBeats, value: good_beats });
    stop.classList.toggle("primary", good_beats >= enoughBeats);
  }).catch(noAdvice);

  const drawing = setInterval(() => {
    const now_s = recorder.length() / recorder.sampleRate;
    fill(elapsed, String(Math.floor(now_s)));
    fill(picture, trace(latest(recorder), [now_s - SHOWN_S, now_s], beats, SIZE));
  }, DRAWING_MS);
  const end = () => clearInterval(drawing);
  recorder.finished.then(end, end);

  const name = SITES.find(({ code }) => code === site)?.name;
  const figures = [html("p", {}, rate, " bpm"), html("p", {}, elapsed, ` of ${LONGEST_S} s`)];
  return {
    name: "live",
    content: [
      html("h1", { className: "live" }, name ? `Recording: ${name} (${site})` : "Recording"),
      advice,
      warnings(recorder.notices),
      card(html("div", { className: "figures" }, ...figures), picture, progress, count),
      muted(`Microphone: ${recorder.microphone}`),
    ],
    actions: [stop],
  };
}

/** @param {Recorder} recorder */
function latest(recorder) {
  const step = Math.round(recorder.sampleRate / SHOWN_RATE);
  const sums = new Float32Array((SHOWN_S * recorder.sampleRate) / step);
  const first = Math.floor(recorder.length() / step) - sums.length;
  const samples = recorder.samples(Math.max(0, first) * step, (first + sums.length) * step);
  const blank = Math.max(0, -first);
  for (let at = 0; at < samples.length; at++) sums[blank + Math.floor(at / step)] += samples[at];
  return sums;
}

/**
 * @param {Beat} beat
 * @param {number} by_s
 */
function moved(beat, by_s) {
  const keys = Object.entries(beat).map(([key, value]) => [
    key,
    key.endsWith("_s") && value !== null ? value + by_s : value,
  ]);
  return /** @type {Beat} */ (Object.fromEntries(keys));
}
