// @ts-check
// An examination's findings: the patient's summary, then each recording.

/** @import { Child, View } from "./dom.js" */
/** @import { Examination, Recording } from "./records.js" */
import { openButton, record } from "./adding.js";
import { readPatient, readRecording, status } from "./analysis.js";
import { ask, button, card, fill, html, muted, row } from "./dom.js";
import * as findings from "./findings.js";
import { dateWords, titleOf } from "./names.js";
import { go } from "./navigation.js";
import { player } from "./player.js";
import * as records from "./records.js";
import { canShare, download, share } from "./sharing.js";
import { chest, SITES } from "./sites.js";

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 * @returns {View}
 */
export function examinationView(examination, recordings) {
  const title = titleOf(examination, recordings);
  const hasSites = examination.patient !== "";
  const cards = [null, ...(hasSites ? SITES : [])].map((site) => {
    const [used, ...unused] = recordings.filter((each) => each.site === (site?.code ?? null));
    if (used) return recordingCard(examination, used, unused);
    return site && missingCard(examination, site);
  });
  const sharing = [
    canShare() && button("Share", () => share(examination, recordings)),
    button("Download", () => download(examination, recordings), "primary"),
  ];
  const again = button("New recording", () => record(records.newExamination(), null));
  return {
    name: "examination",
    content: [
      html(
        "div",
        { className: "title" },
        html("div", {}, html("h1", {}, title), muted(`${dateWords(examination.created)}`)),
        button(hasSites ? "Rename" : "Name the patient", () => rename(examination), "small"),
      ),
      hasSites && summaryCard(examination, records.counted(recordings)),
      ...cards,
      row(
        !hasSites && openButton(),
        button("Delete", () => deleteAll(examination, title, recordings.length), "danger"),
      ),
      muted("This page keeps these recordings on this device until you delete them."),
      muted(findings.LIMITS),
    ],
    actions: [!hasSites && again, ...(recordings.length ? sharing : [])],
  };
}

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 */
function summaryCard(examination, recordings) {
  const summary = recordings.length
    ? whenAnalysed(readPatient(examination, recordings).then(findings.patientFindings))
    : muted("Nothing is recorded yet. Tap a site to record it.");
  const element = card(html("h2", {}, "Summary"), summary, chest(examination, recordings));
  return Object.assign(element, { id: "summary" });
}

/**
 * @param {Examination} examination
 * @param {Recording} recording
 * @param {Recording[]} unused Other recordings of its site.
 */
function recordingCard(examination, recording, unused) {
  const { site } = recording;
  const repeat = site && button("Repeat", () => go(examination.id, site), "small");
  const others = html(
    "details",
    {},
    html("summary", {}, `Other recordings of this site (${unused.length})`),
  );
  others.ontoggle = () => {
    others.ontoggle = null; // They are analysed only if someone looks.
    others.append(...unused.map((each) => unusedRecording(examination, each)));
  };
  const element = card(
    site && html("div", { className: "title" }, findings.heading(recording), repeat),
    ...recordingParts(examination, recording),
    unused.length > 0 && others,
  );
  return Object.assign(element, { id: site ?? "recording" });
}

/**
 * @param {Examination} examination
 * @param {Recording} recording
 */
function recordingParts(examination, recording) {
  const analysed = readRecording(examination, recording).then((reading) => [
    ...findings.recordingFindings(reading),
    ...player(reading),
    findings.beatPicture(reading, !recording.site),
  ]);
  const unanalysed = html("audio", { controls: true });
  if (status.state !== "ready") {
    records.wavOf(recording).then((wav) => (unanalysed.src = URL.createObjectURL(wav)));
  }
  return [
    findings.warnings(recording.notices),
    whenAnalysed(analysed, status.state !== "ready" && unanalysed),
    findings.origin(recording),
  ];
}

/**
 * @param {Examination} examination
 * @param {Recording} recording
 */
function unusedRecording(examination, recording) {
  async function use() {
    await records.saveRecording({ ...recording, chosen: Date.now() });
    go(examination.id);
  }
  async function remove() {
    if (!(await ask("Delete this recording?", muted("This cannot be undone."), "Delete", "danger")))
      return;
    await records.deleteRecording(recording);
    go(examination.id);
  }
  const actions = row(button("Use this one", use), button("Delete", remove, "danger"));
  return html(
    "div",
    { className: "stack unused" },
    ...recordingParts(examination, recording),
    actions,
  );
}

/**
 * @param {Examination} examination
 * @param {typeof SITES[number]} site
 */
function missingCard(examination, site) {
  const name = html("h2", {}, `${site.name} (${site.code})`);
  const state = muted(examination.skipped.includes(site.code) ? "Skipped" : "Not recorded");
  const add = button("Record", () => go(examination.id, site.code), "small");
  return card(html("div", { className: "title" }, html("div", {}, name, state), add));
}

/**
 * @param {Promise<Child[]>} content
 * @param {Child} [meanwhile]
 */
function whenAnalysed(content, meanwhile) {
  const element = html(
    "div",
    { className: "stack", ariaBusy: "true" },
    muted("Analysing…"),
    meanwhile,
  );
  content
    .catch(({ message }) => [muted(`Not analysed: ${message}`), meanwhile])
    .then((children) => (fill(element, ...children).ariaBusy = "false"));
  return element;
}

/** @param {Examination} examination */
async function rename(examination) {
  const label = html("input", { value: examination.patient, required: true, ariaLabel: "Patient" });
  if (!(await ask("The patient’s name or code", label, "Save")) || !label.value.trim()) return;
  await records.saveExamination({ ...examination, patient: label.value.trim() });
  go(examination.id);
}

/**
 * @param {Examination} examination
 * @param {string} title
 * @param {number} count
 */
async function deleteAll(examination, title, count) {
  const detail = `${count} recording${count === 1 ? "" : "s"} will go from this device. This cannot be undone.`;
  if (!(await ask(`Delete “${title}”?`, muted(detail), "Delete", "danger"))) return;
  await records.deleteExamination(examination);
  go();
}
