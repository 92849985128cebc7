// @ts-check
// Every edit is a draft at once: first in the browser's storage, and then in the server's history.
//
// Each stretch of editing in each tab has a draft of its own, so none can replace another's. The
// browser keeps a draft until the server has taken it, and nothing else removes one.

import { keepDraft } from "./api.js";

/**
 * @typedef {object} Draft
 * @property {string} id
 * @property {string} key That of the recording's content.
 * @property {string} name The recording's name in the list.
 * @property {string} version That of the label file when the edits began.
 * @property {number[][]} intervals Start and end in seconds, and state.
 * @property {string} time When it last changed, in ISO 8601.
 * @property {boolean} set_aside Whether the editor has left it behind.
 */

const UNSENT = "pcgkit-unsent-"; // with a draft's id, in the storage that all tabs share
const OWN = "pcgkit-own-"; // with a recording's key, in the storage of this tab
const IN_ADDRESS = "#draft=";
const LOOPBACK_NAMES = ["127.0.0.1", "localhost"];

export class Drafts {
  /** @type {Map<string, Draft>} */
  #unsent = new Map(stored("localStorage", UNSENT).map((draft) => [draft.id, draft]));
  /** @type {Map<string, Draft>} The edits that this tab goes on with after a reload, by key. */
  #own = new Map(stored("sessionStorage", OWN).map((draft) => [draft.key, draft]));
  #sending = Promise.resolve();
  #lastMs = 0;

  /**
   * @param {(row: object) => void} onKept Gets the row of a recording whose draft the server took.
   * @param {(message: string) => void} onFailure
   */
  constructor(onKept, onFailure) {
    this.onKept = onKept;
    this.onFailure = onFailure;
    const handed = parse(new URLSearchParams(location.hash.slice(1)).get("draft"));
    if (handed) this.setOwn(handed.key, handed);
    // The server may be a new one, which saves elsewhere.
    for (const draft of this.own) if (!this.#unsent.has(draft.id)) this.#unsent.set(draft.id, draft);
  }

  get own() {
    return [...this.#own.values()];
  }

  /**
   * @param {string} key
   * @param {Draft | null} draft
   */
  setOwn(key, draft) {
    if (draft) this.#own.set(key, draft);
    else this.#own.delete(key);
    store("sessionStorage", OWN + key, draft);
  }

  /** @param {Omit<Draft, "time">} edits */
  keep(edits) {
    this.#lastMs = Math.max(Date.now(), this.#lastMs + 1);
    const draft = { ...edits, time: new Date(this.#lastMs).toISOString() };
    this.#unsent.set(draft.id, draft);
    store("localStorage", UNSENT + draft.id, draft);
    this.setOwn(draft.key, draft.set_aside ? null : draft);
    this.send();
  }

  /** Send the server what it lacks. What it cannot take waits for the next call. */
  send() {
    return (this.#sending = this.#sending.then(async () => {
      for (const draft of [...this.#unsent.values()]) {
        try {
          this.onKept(await keepDraft(draft));
        } catch (error) {
          const { code, message } = /** @type {{code: string, message: string}} */ (error);
          if (code !== "not_listed") this.onFailure(message);
          continue;
        }
        if (this.#unsent.get(draft.id) === draft) this.#unsent.delete(draft.id);
        // The tab that owns it may have stored a later state meanwhile.
        const [latest] = stored("localStorage", UNSENT + draft.id);
        if (latest?.time === draft.time) store("localStorage", UNSENT + draft.id, null);
      }
    }));
  }
}

/**
 * Return the address that hands a draft to a run of pcgkit view on any port. The draft goes after
 * "#", a part that browsers send to no server.
 * @param {string} printed The address that the run printed.
 * @param {Draft | undefined} draft
 * @returns {string | null} Null if it is not such an address.
 */
export function addressWithDraft(printed, draft) {
  if (!URL.canParse(printed)) return null;
  const url = new URL(printed);
  const isLocal = url.protocol === "http:" && LOOPBACK_NAMES.includes(url.hostname);
  if (!isLocal || !url.searchParams.has("token")) return null;
  url.hash = draft ? IN_ADDRESS + encodeURIComponent(JSON.stringify(draft)) : "";
  return url.href;
}

/**
 * Return labels as a file, in the format that saving writes.
 * @param {number[][]} intervals
 */
export function labelFile(intervals) {
  const lines = intervals.map(([start, end, state]) => `${start.toFixed(6)}\t${end.toFixed(6)}\t${state}\n`);
  return new Blob(lines, { type: "text/tab-separated-values" });
}

/** @typedef {"localStorage" | "sessionStorage"} StorageName */

/**
 * @param {StorageName} storage
 * @param {string} name
 * @param {Draft | null} draft Null removes it.
 */
function store(storage, name, draft) {
  try {
    if (draft) window[storage].setItem(name, JSON.stringify(draft));
    else window[storage].removeItem(name);
  } catch {
    // The storage is full or turned off. The server still gets the draft.
  }
}

/**
 * @param {StorageName} storage
 * @param {string} prefix
 * @returns {Draft[]}
 */
function stored(storage, prefix) {
  try {
    const names = Object.keys(window[storage]).filter((name) => name.startsWith(prefix));
    return names.flatMap((name) => parse(window[storage].getItem(name)) ?? []);
  } catch {
    return [];
  }
}

/**
 * @param {string | null} text
 * @returns {Draft | null} Null for anything but a whole draft.
 */
function parse(text) {
  try {
    const draft = JSON.parse(text ?? "");
    /** @param {unknown[]} row */
    const isInterval = (row) => row.length === 3 && row.every(Number.isFinite);
    return draft.id && draft.intervals.length && draft.intervals.every(isInterval) ? draft : null;
  } catch {
    return null;
  }
}
