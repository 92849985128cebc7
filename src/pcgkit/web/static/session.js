// Opening, saving and leaving a recording, without ever losing an edit.

import * as api from "./api.js";
import { ask, byId, download, say } from "./dom.js";
import { Drafts, addressWithDraft, labelFile } from "./drafts.js";
import { chooseVersion } from "./history.js";
import { S1, duration, indexAt, same } from "./labels.js";
import { showOpening, showRecording, showTypicalBeat } from "./summary.js";

const DOUBTFUL = 0.7; // A beat that the network agrees with less than this is worth a look.
const SAME_LENGTH_S = 0.001;

export class Session {
  opened = null; // What the server said about the open recording.
  ecg = null; // Its lead, if it has one: {samples, rate_hz, r_peaks_s}.
  #doubtful = [];
  #draft = null; // What was last kept of the present stretch of editing.
  #queue = Promise.resolve();
  #wanted = null;

  constructor({ stage, editor, list }) {
    Object.assign(this, { stage, editor, list });
    addEventListener("beforeunload", (event) => editor.unsaved && event.preventDefault());
    editor.addEventListener("change", () => this.#keepDraft());
    const warn = (reason) => {
      const isQuiet = !byId("message").classList.contains("problem");
      if (editor.unsaved && isQuiet) say(`Your edits are only in this browser. ${reason}`, { problem: true });
    };
    this.drafts = new Drafts((row) => list.markDraft(row), warn);
  }

  /** The {start, end} of each doubtful beat that no edit has removed. */
  get doubtful() {
    const { labels } = this.editor;
    return this.#doubtful.filter(({ s1 }) => labels[indexAt(labels, s1)][2] === S1);
  }

  /** Run one task at a time, so that a slow answer can never land on another recording. */
  #inTurn(task) {
    const result = this.#queue.then(task);
    this.#queue = result.catch(() => {});
    return result;
  }

  open(id) {
    this.#wanted = id ?? this.#wanted;
    return this.#inTurn(async () => {
      const isOpen = id === this.opened?.row.id && this.opened.analysis;
      if (id === this.#wanted && !isOpen && (await this.#mayLeave())) await this.#load(id);
    });
  }

  save(options) {
    return this.#inTurn(() => this.editor.labels && this.#save(options));
  }

  useAutomatic() {
    return this.#inTurn(async () => {
      const { intervals } = await api.automatic(this.opened.row.id);
      this.#replaceLabels(intervals, "These are the automatic labels.");
    });
  }

  showHistory() {
    return this.#inTurn(async () => {
      const { row, version } = this.opened;
      await this.drafts.send();
      const chosen = await chooseVersion(await api.versions(row.id), version);
      if (chosen) this.#replaceLabels((await api.version(row.id, chosen)).intervals, "That version is restored.");
    });
  }

  useSampleRate(hertz) {
    return this.#inTurn(async () => {
      if (!(await this.#mayLeave())) return;
      await api.setSampleRate(this.opened.row.id, hertz);
      await this.#load(this.opened.row.id);
    });
  }

  /** Take in the files of one drop: recordings with their labels, or a label file alone. */
  async add(files) {
    if (!files.length) return say("There is no file in what was dropped.", { problem: true });
    const drop = crypto.randomUUID();
    for (const [done, { path, file }] of files.entries()) {
      say(`Reading ${path} (${done + 1} of ${files.length})…`);
      await api.upload(drop, path, file);
    }
    const { rows, labels, left_out } = await api.finishDrop(drop, this.opened?.row.id);
    say("");
    if (labels) return this.#useLabels(labels, files[0].path);
    this.list.add(rows);
    await this.drafts.send(); // Some may have waited for these recordings.
    await this.open(rows[0].id);
    if (left_out) say(left_out);
  }

  async downloadReport() {
    if (this.editor.unsaved) return say("Save first: a report is made from the saved labels.");
    const { id, name } = this.opened.row;
    say("Making the report…");
    download(await api.report(id), `${name.split("/").at(-1)}.html`);
    say("The report is in your downloads.");
  }

  async #useLabels({ id, intervals }, path) {
    await this.open(id);
    if (this.opened?.row.id !== id || !this.editor.labels) return;
    this.#replaceLabels(intervals, `These are the labels in ${path}.`);
  }

  /** Put other labels in the editor. The edits that were there stay in the history. */
  #replaceLabels(intervals, message) {
    this.#endDraft();
    this.editor.apply(intervals);
    say(`${message} ${this.editor.unsaved ? "Save to keep the change, or undo." : "Undo brings the others back."}`);
  }

  async #mayLeave() {
    if (!this.editor.unsaved) return true;
    const choice = await ask("leave");
    if (choice === "save") await this.#save();
    return choice === "discard" || !this.editor.unsaved;
  }

  async #load(id) {
    this.stage.stop();
    this.#endDraft();
    this.editor.open(null);
    this.opened = this.ecg = null;
    this.list.highlight(id);
    history.replaceState(null, "", `#${id}`);
    showOpening(this.list.rows.get(id));
    say("");
    let opened;
    try {
      opened = await api.open(id);
      if (opened.ecg) this.ecg = { ...opened.ecg, samples: await api.ecg(id) };
      byId("charts").classList.toggle("with-ecg", Boolean(this.ecg));
      if (opened.analysis) await this.stage.load(await api.audio(id));
    } catch ({ message }) {
      opened = { row: this.list.rows.get(id), analysis: null, notices: [{ message, grave: true }] };
    }
    this.#adopt(opened);
    this.editor.open(opened.analysis?.intervals ?? null);
    byId("main").dataset.shows = opened.analysis ? "recording" : "error";
    if (opened.analysis) this.#resumeDraft();
  }

  /** Edits take the check off a recording: what was checked is no longer what is there. */
  async #save({ checked = false, replace = false } = {}) {
    const { row, version } = this.opened, intervals = this.editor.history.present;
    say("Saving…");
    let saved;
    try {
      saved = await api.save(row.id, { intervals, checked, version, replace });
    } catch (error) {
      if (error.code === "changed_on_disk") return this.#resolveConflict(checked);
      if (error.code === "bad_labels") return say(`Not saved. ${error.message}`, { problem: true });
      if (await this.#offerRescue(error.message)) await this.#save({ checked, replace });
      return;
    }
    // The labels are saved even if the recording itself cannot be read just now.
    const analysis = saved.analysis ?? this.opened.analysis;
    this.#adopt({ ...this.opened, has_typical_beat: false, ...saved, analysis });
    this.editor.set({ saved: intervals });
    this.#endDraft();
    this.#keepDraft(); // of any edit that was made meanwhile
    say(`Saved ${saved.labels_file}.`);
  }

  async #resolveConflict(checked) {
    say("Not saved: the labels changed on disk.", { problem: true });
    const choice = await ask("conflict");
    if (choice === "replace") await this.#save({ checked, replace: true });
    if (choice !== "reload") return;
    const theirs = await api.open(this.opened.row.id);
    if (!theirs.analysis) return say(theirs.notices[0].message, { problem: true });
    this.#endDraft();
    this.#adopt(theirs);
    this.editor.apply((this.editor.saved = theirs.analysis.intervals));
    say("These are the labels on disk. Yours are in the history, and Undo brings them back.");
  }

  /** Offer the ways on when the server cannot save, and return whether to try again. */
  async #offerRescue(reason) {
    const { row, key } = this.opened;
    say(`Not saved. ${reason}`, { problem: true });
    byId("rescue-reason").textContent = reason;
    const choice = await ask("rescue");
    if (choice === "download") download(labelFile(this.editor.labels), `${row.name.split("/").at(-1)}.tsv`);
    if (choice === "continue") {
      const draft = this.drafts.own.find((each) => each.key === key);
      const address = addressWithDraft(byId("new-address").value.trim(), draft);
      if (!address) return this.#offerRescue("Paste the whole address that pcgkit view printed.");
      open(address, "_blank", "noopener");
      say("Your edits go on in a new tab. Keep this one until they are saved there.");
    }
    return choice === "retry";
  }

  /** Keep the labels as a draft if they differ from the saved ones. Undoing them all sets it aside. */
  #keepDraft() {
    const { history, unsaved } = this.editor, last = this.#draft;
    if (!unsaved) return this.#setDraftAside();
    if (history.present === last?.intervals && !last.set_aside) return;
    const { key, row: { name }, version } = this.opened, id = last?.id ?? crypto.randomUUID();
    this.drafts.keep((this.#draft = { id, key, name, version, intervals: history.present, set_aside: false }));
  }

  #setDraftAside() {
    if (this.#draft?.set_aside === false) this.drafts.keep((this.#draft = { ...this.#draft, set_aside: true }));
  }

  /** Leave the draft as it is for good: the next edit begins another. */
  #endDraft() {
    this.#setDraftAside();
    this.#draft = null;
  }

  /** Go on with the edits that this tab was making before a reload or a restart. */
  #resumeDraft() {
    const { editor, opened, list } = this;
    const isOwn = ({ key, name, intervals }) => key === opened.key
      && (name === opened.row.name || ![...list.rows.values()].some((row) => row.name === name))
      && Math.abs(duration(intervals) - duration(editor.labels)) <= SAME_LENGTH_S;
    const draft = this.drafts.own.find(isOwn);
    if (!draft) return opened.row.has_draft && say("Some edits of this recording were not saved. History has them.");
    // If someone has saved since the edits began, saving them is a conflict like any other.
    if (!same(draft.intervals, editor.labels)) opened.version = draft.version;
    // They go on as a new draft, because a duplicated tab has the same storage as its original.
    this.drafts.setOwn(draft.key, null);
    editor.apply(draft.intervals);
    if (editor.unsaved) say("These are your edits that were not saved. Save them, or undo.");
  }

  #adopt(opened) {
    this.opened = opened;
    this.#doubtful = (opened.analysis?.beats ?? [])
      .filter((beat) => (beat.confidence ?? 1) < DOUBTFUL)
      .map(({ s1_start_s, s1_end_s, s2_end_s }) => (
        { start: s1_start_s, end: s2_end_s ?? s1_end_s, s1: (s1_start_s + s1_end_s) / 2 }));
    this.list.update([opened.row]);
    showRecording(opened);
    showTypicalBeat(opened);
  }
}
