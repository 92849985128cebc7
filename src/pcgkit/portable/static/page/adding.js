// @ts-check
// Adding a recording to an examination, from the microphone or from a file.

/** @import { Examination } from "./records.js" */
/** @import { Recorder } from "./recorder.js" */
import { readRecording, status } from "./analysis.js";
import { asWav } from "./audio-files.js";
import { button, find, html, muted, show, showProblem } from "./dom.js";
import { liveView } from "./live-view.js";
import { choice, listMicrophones } from "./microphone.js";
import { go } from "./navigation.js";
import { startRecording } from "./recorder.js";
import * as records from "./records.js";
import { SITES, stateOf } from "./sites.js";

/** @type {Recorder | undefined} */
let recorder;
let isStarting = false;
/** @type {() => [Examination, string | null]} Where a file that is opened will go. */
let fileGoesTo = () => [records.newExamination(), null];

/** Stop the recording, if there is one. It is kept, and its view follows. */
export function stopRecording() {
  recorder?.stop();
  return Boolean(recorder);
}

/**
 * @param {Examination} examination
 * @param {string | null} site
 */
export async function record(examination, site) {
  if (recorder || isStarting) return;
  showProblem();
  isStarting = true;
  try {
    recorder = await startRecording(examination, site).finally(() => (isStarting = false));
    show(liveView(recorder, site));
    scrollTo(0, 0);
    const { isInterrupted } = await recorder.finished;
    recorder = undefined;
    if (isInterrupted && site) go(examination.id, site);
    else await moveOn(examination, site);
  } catch (error) {
    const wasShown = recorder;
    recorder = undefined;
    if (wasShown) go(location.hash.slice(1));
    throw error;
  }
}

/**
 * Go to the next site that is neither recorded nor skipped, or else to the findings.
 * @param {Examination} examination
 * @param {string | null} site
 */
export async function moveOn(examination, site) {
  const recordings = await records.recordingsOf(examination);
  const after = SITES.findIndex(({ code }) => code === site) + 1;
  const next = [...SITES.slice(after), ...SITES.slice(0, after)].find(
    (each) => site && stateOf(examination, recordings, each) === "not recorded",
  );
  go(examination.id, ...(next ? [next.code] : []));
}

/**
 * @param {() => Examination} [examination] Called once a file is chosen. By default a new one.
 * @param {string | null} [site]
 */
export function openButton(examination = records.newExamination, site = null) {
  fileGoesTo = () => [examination(), site];
  return button("Open a file", () => picker.click());
}

/** A list to choose from if there are several microphones, as with a stethoscope plugged in. */
export async function microphoneChoice() {
  const microphones = await listMicrophones();
  if (!microphones.some(({ deviceId }) => deviceId === choice.deviceId)) choice.deviceId = "";
  const options = [{ deviceId: "", label: "The browser’s choice" }, ...microphones].map((each) =>
    html(
      "option",
      { value: each.deviceId, selected: each.deviceId === choice.deviceId },
      each.label,
    ),
  );
  const list = html("select", {}, ...options);
  list.onchange = () => (choice.deviceId = list.value);
  return microphones.length > 1 && html("label", { className: "inline muted" }, "Microphone", list);
}

/** @param {File} file */
async function open(file) {
  const [examination, site] = fileGoesTo();
  const { wav, notices } = await asWav(file);
  const recording = records.newRecording(examination, site, { file: file.name, notices });
  // A file that pcgkit cannot read is refused, and takes no recording's place.
  await readRecording(examination, recording, wav).catch((error) => {
    if (status.state !== "failed") throw error;
  });
  await records.saveSound(recording, 0, await wav.arrayBuffer());
  await Promise.all([records.saveExamination(examination), records.saveRecording(recording)]);
  if (!recorder) await moveOn(examination, site);
}

const picker = /** @type {HTMLInputElement} */ (find("#file"));
picker.onchange = async () => {
  const file = picker.files?.[0];
  if (!file) return;
  picker.value = ""; // so that the same file can be chosen again
  showProblem();
  const note = muted(`Opening ${file.name}…`);
  find("footer").prepend(note);
  await open(file).catch((error) => showProblem(error.message));
  note.remove();
};
