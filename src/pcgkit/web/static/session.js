// Opening, saving and leaving a recording, without ever losing an edit.

import * as api from "./api.js";
import { ask, byId, element, say } from "./dom.js";
import { showRecording } from "./summary.js";

const DOUBTFUL = 0.7; // A beat that the network agrees with less than this is worth a look.

export class Session {
  opened = null; // What the server said about the open recording.
  doubtful = []; // The [start, end] of each doubtful beat.
  #queue = Promise.resolve();
  #wanted = null;

  constructor({ stage, editor, list }) {
    Object.assign(this, { stage, editor, list });
    addEventListener("beforeunload", (event) => editor.unsaved && event.preventDefault());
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
      this.editor.apply((await api.automatic(this.opened.row.id)).intervals);
      say("These are the automatic labels. Undo brings the others back.");
    });
  }

  async add(files) {
    for (const file of files) {
      say(`Analysing ${file.name}…`);
      const row = await api.upload(file);
      this.list.update([row]);
      await this.open(row.id);
    }
  }

  async downloadReport() {
    if (this.editor.unsaved) return say("Save first: a report is made from the saved labels.");
    const { id, name } = this.opened.row;
    say("Making the report…");
    const href = URL.createObjectURL(await api.report(id));
    Object.assign(element("a"), { href, download: `${name.split("/").at(-1)}.html` }).click();
    URL.revokeObjectURL(href);
    say("The report is in your downloads.");
  }

  async #mayLeave() {
    if (!this.editor.unsaved) return true;
    const choice = await ask("leave");
    if (choice === "save") await this.#save();
    return choice === "discard" || !this.editor.unsaved;
  }

  async #load(id) {
    this.stage.stop();
    this.editor.open(null);
    this.opened = null;
    this.list.highlight(id);
    history.replaceState(null, "", `#${id}`);
    byId("main").dataset.shows = "loading";
    say("");
    let opened;
    try {
      opened = await api.open(id);
      if (opened.analysis) await this.stage.load(await api.audio(id));
    } catch ({ message }) {
      opened = { row: this.list.rows.get(id), analysis: null, notices: [{ message, grave: true }] };
    }
    this.#adopt(opened);
    this.editor.open(opened.analysis?.intervals ?? null);
    byId("main").dataset.shows = opened.analysis ? "recording" : "error";
  }

  /** Edits take the check off a recording: what was checked is no longer what is there. */
  async #save({ checked = false, replace = false } = {}) {
    const { row, version } = this.opened, intervals = this.editor.history.present;
    say("Saving…");
    try {
      this.#adopt(await api.save(row.id, { intervals, checked, version, replace }));
    } catch (error) {
      if (error.code !== "changed_on_disk") throw error;
      say("Not saved: the labels changed on disk.", { problem: true });
      const choice = await ask("conflict");
      if (choice === "replace") await this.#save({ checked, replace: true });
      if (choice === "reload") await this.#load(row.id);
      return;
    }
    this.editor.set({ saved: intervals });
    say(`Saved ${this.opened.labels_file}, and listed it in ${this.opened.manifest}.`);
  }

  #adopt(opened) {
    this.opened = opened;
    this.doubtful = (opened.analysis?.beats ?? [])
      .filter((beat) => (beat.confidence ?? 1) < DOUBTFUL)
      .map((beat) => [beat.s1_start_s, beat.s2_end_s ?? beat.s1_end_s]);
    this.list.update([opened.row]);
    showRecording(opened);
  }
}
