// @ts-check
// The page: record or open a sound, show what is in it, and save both.

/** @import { Sound } from "./audio-files.js" */
/** @import { Analysis, Murmur } from "./pcgkit.js" */
import { ask } from "./ask.js";
import { readAudio, wavBlob } from "./audio-files.js";
import { canvas, element, fill, save, show } from "./dom.js";
import { drawTrace, drawTypicalBeat } from "./drawing.js";
import { record } from "./live.js";

const TRACE_PX_A_SECOND = 80;
const WIDEST_TRACE_PX = 8000; // at twice this, phones stop drawing
/** @type {Record<string, string>} */
const VERDICTS = {
  present: "A murmur is heard",
  absent: "No murmur is heard",
  unknown: "Cannot tell if there is a murmur",
};

/**
 * @param {Sound} sound
 * @param {string} name Its file's name, or the one that it will be saved under.
 */
async function analyse({ channels, sampleRate }, name) {
  show("working");
  const analysis = await ask("analyze", channels, sampleRate);
  const { result, channel, heard } = analysis;
  show("result", result.reason ? `${result.reason.message} Try another recording.` : "");
  element("findings").hidden = !result.usable;
  element("typical").hidden = !analysis.typicalBeat;
  element("verdict").dataset.verdict = result.murmur.verdict;
  fill({
    rate: result.heart_rate_bpm?.toFixed() ?? "–",
    "beat-count": result.beats.length,
    duration: `${result.beats.length === 1 ? "beat" : "beats"} in ${result.duration_s.toFixed()} s`,
    verdict: VERDICTS[result.murmur.verdict],
    heard: heard.map((phrase) => phrase.replace(/ (?=(Hz|ms)\b)/g, "\u00a0")), // Units do not wrap.
    grounds: grounds(result.murmur),
    name: channels.length > 1 ? `${name}, channel ${channel}` : name,
    warnings: result.warnings.map((warning) => warning.message),
  });
  draw(analysis);
  onresize = () => document.body.dataset.view === "result" && draw(analysis);

  const stem = name.replace(/\.[^.]*$/, "");
  const json = `${JSON.stringify({ file: name, channel, ...result })}\n`;
  element("save-json").onclick = () =>
    save(new Blob([json], { type: "application/json" }), `${stem}.json`);
  element("save-wav").onclick = () => {
    save(wavBlob(channels[channel], sampleRate), `${stem}.wav`);
    markUnsaved(false);
  };
}

/**
 * While the page holds the only copy of a recording, Save WAV stands out, and outlasts any failure.
 * @param {boolean} isUnsaved
 */
function markUnsaved(isUnsaved) {
  element("save-wav").dataset.in = isUnsaved ? "start result" : "result";
  element("save-wav").classList.toggle("primary", isUnsaved);
  element("record").classList.toggle("primary", !isUnsaved);
}

/** @param {Analysis} analysis */
function draw({ result, typicalBeat, signal }) {
  if (typicalBeat) drawTypicalBeat(canvas("typical-beat"), typicalBeat, result);
  canvas("trace").style.width =
    `${Math.min(TRACE_PX_A_SECOND * result.duration_s, WIDEST_TRACE_PX)}px`;
  drawTrace(canvas("trace"), signal, 0, result.duration_s, result.beats);
}

/** @param {Murmur} murmur */
function grounds({ reason, probability, threshold, note }) {
  const odds = `Probability ${probability?.toFixed(2)}; the threshold is ${threshold.toFixed(2)}.`;
  return `${reason?.message ?? odds} ${note}`;
}

/** Return a name from the local date and time, such as heart-2031-05-17-1042-07.wav. */
function recordingName() {
  const local = new Date(Date.now() - 60_000 * new Date().getTimezoneOffset()).toISOString();
  return `heart-${local.slice(0, 10)}-${local.slice(11, 19).replace(":", "").replace(":", "-")}.wav`;
}

/**
 * Do one thing at a time, and say in plain words if it fails.
 * @param {() => Promise<void>} work
 * @param {(cause: string) => string} explain
 */
async function attempt(work, explain) {
  disableInput(true);
  try {
    await work();
  } catch (error) {
    show("start", explain(/** @type {Error} */ (error).message));
  }
  disableInput(false);
}

/** @param {boolean} isDisabled */
function disableInput(isDisabled) {
  for (const id of ["record", "open"]) element(id).toggleAttribute("disabled", isDisabled);
}

const picker = /** @type {HTMLInputElement} */ (element("file"));
element("open").onclick = () => picker.click();
picker.onchange = async () => {
  const file = picker.files?.[0];
  if (!file) return;
  show("working");
  await attempt(
    async () => {
      await analyse(await readAudio(file), file.name);
      markUnsaved(false);
    },
    (cause) => `${file.name} cannot be analysed. ${cause}.`,
  );
  picker.value = ""; // so that the same file can be chosen again
};

ask("enoughBeats").then(
  (enoughBeats) => {
    element("record").onclick = () =>
      attempt(
        async () => {
          await analyse(await record(enoughBeats), recordingName());
          markUnsaved(true);
        },
        (cause) => cause,
      );
    markUnsaved(false);
    if (document.body.dataset.view === "loading") show("start");
    // Where a browser refuses this, as in a private window, the page still works while it is open.
    navigator.serviceWorker?.register("service-worker.js").catch(() => {});
  },
  (error) => {
    disableInput(true);
    show(
      "start",
      `The analysis did not load (${error.message}). Reload the page, or update the browser.`,
    );
  },
);
