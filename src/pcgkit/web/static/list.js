// The list of recordings. Only the rows in sight exist as elements, so thousands cost nothing.

import { listChanges } from "./api.js";
import { byId, element, oncePerFrame } from "./dom.js";
import { search } from "./search.js";

const ROW_PX = 34; // without the name
const LINE_PX = 16;
const LINE_LETTERS = 24;
const MOST_LINES = 3;
const POLL_MS = 700;
const MURMUR_WORDS = { present: "Murmur", absent: "No murmur", unknown: "Unknown" };
const STATUS_WORDS = { checked: "✓ Checked", corrected: "Corrected" };

const alphabetical = new Intl.Collator(undefined, { numeric: true }).compare;
// Files still waiting come after the analysed ones, and unreadable files last.
const rank = (row) => (row.error ? 3 : row.quality ?? 2);
const ORDERS = {
  quality: (a, b) => rank(a) - rank(b),
  name: (a, b) => alphabetical(a.name, b.name),
  patient: (a, b) => !a.patient - !b.patient || alphabetical(a.patient ?? "", b.patient ?? ""),
  rate: (a, b) => (b.heart_rate_bpm ?? 0) - (a.heart_rate_bpm ?? 0),
  murmur: (a, b) => (b.murmur_probability ?? -1) - (a.murmur_probability ?? -1),
};

export class RecordingList {
  rows = new Map();
  shown = [];
  current = null;
  // Each row as it was when the order and the search were chosen, so that no edit moves it.
  #placed = new Map();
  #rowPx = ROW_PX + LINE_PX;
  #revision = 0;
  #following = null;

  constructor(onOpen) {
    const draw = oncePerFrame(() => this.#draw());
    byId("list").addEventListener("scroll", draw);
    new ResizeObserver(draw).observe(byId("list"));
    for (const id of ["search", "order", "unchecked"]) {
      byId(id).addEventListener("input", () => {
        this.#placed = new Map(this.rows);
        this.#arrange();
      });
    }
    let stepped = false; // Whether the arrows have picked a match since the last letter was typed.
    byId("search").addEventListener("input", () => (stepped = false));
    byId("search").addEventListener("keydown", (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key], first = this.shown[0]?.id;
      if (step) {
        const starts = !stepped && event.target.value && first !== this.current;
        stepped = true;
        onOpen(starts ? first : this.neighbour(step));
      } else if (event.key === "Enter") onOpen(stepped ? undefined : first);
      else if (event.key === "Escape") this.#clearSearch();
      else return;
      event.preventDefault();
      event.stopPropagation();
      // The keys then go to the recording.
      if (!step && this.shown.length) event.target.blur();
    });
    // The rows may be redrawn between press and release, which would swallow a click.
    byId("rows").addEventListener("pointerdown", (event) => {
      this.pressed = Number(event.target.closest(".row")?.dataset.id);
    });
    byId("list").addEventListener("pointerup", (event) => {
      if (event.button === 0 && this.rows.has(this.pressed)) onOpen(this.pressed);
      this.pressed = null;
    });
  }

  /** Fetch what has changed until every recording is analysed, calling back after each round. */
  async follow(afterRound = () => {}) {
    const turn = (this.#following = Symbol());
    while (turn === this.#following) {
      const { revision, rows, waiting } = await listChanges(this.#revision);
      this.#revision = revision;
      this.update(rows);
      afterRound(waiting);
      if (!waiting) return;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }

  /** Show the rows of a drop, whatever was searched for, and follow their analysis. */
  add(rows) {
    this.update(rows);
    this.#clearSearch();
    this.follow().catch(() => {}); // Opening a row says if the server has gone.
  }

  update(rows) {
    for (const row of rows) {
      this.rows.set(row.id, row);
      if (this.#placed.get(row.id)?.waiting ?? !this.#placed.has(row.id)) this.#placed.set(row.id, row);
      const lines = Math.min(Math.ceil(row.name.length / LINE_LETTERS), MOST_LINES);
      this.#rowPx = Math.max(this.#rowPx, ROW_PX + lines * LINE_PX);
    }
    this.#arrange();
  }

  markDraft({ id, has_draft }) {
    const row = this.rows.get(id);
    if (row && row.has_draft !== has_draft) this.update([{ ...row, has_draft }]);
  }

  /** Return the id of the row that is `step` places from the open one, if there is one. */
  neighbour(step) {
    return this.shown[this.shown.findIndex((row) => row.id === this.current) + step]?.id;
  }

  highlight(id) {
    this.current = id;
    this.#arrange();
    const list = byId("list"), top = this.shown.findIndex((row) => row.id === id) * this.#rowPx;
    list.scrollTop = Math.min(Math.max(list.scrollTop, top + this.#rowPx - list.clientHeight), top);
  }

  #clearSearch() {
    byId("search").value = "";
    this.#arrange();
  }

  #arrange() {
    const all = [...this.rows.values()];
    const placed = (row) => this.#placed.get(row.id);
    const query = byId("search").value.trim();
    const found = search(all.map((row) => ({ name: row.name, facts: facts(placed(row)) })), query);
    const hideChecked = byId("unchecked").checked;
    const wanted = (row, index) =>
      found[index] && !(hideChecked && row.status === "checked" && row.id !== this.current);
    const order = ORDERS[byId("order").value];
    this.shown = all.filter(wanted).sort((a, b) => order(placed(a), placed(b)) || a.id - b.id);
    byId("no-match").hidden = this.shown.length > 0 || !all.length;
    byId("no-match").textContent = found.includes(true)
      ? "Only checked recordings are left, and they are hidden."
      : `No recording matches “${query}”. Escape shows them all.`;

    const count = (test) => all.filter(test).length.toLocaleString("en");
    const waiting = all.filter((row) => row.waiting).length;
    byId("count").textContent = waiting
      ? `${count((row) => !row.waiting)} of ${count(Boolean)} analysed…`
      : `${count((row) => row.status === "checked")} of ${count(Boolean)} checked`;
    this.#draw();
  }

  #draw() {
    const { scrollTop, clientHeight } = byId("list");
    const first = Math.max(0, Math.floor(scrollTop / this.#rowPx) - 5);
    const visible = this.shown.slice(first, first + Math.ceil(clientHeight / this.#rowPx) + 10);
    byId("rows").style.height = `${this.shown.length * this.#rowPx}px`;
    byId("rows").replaceChildren(...visible.map((row, i) => this.#row(row, first + i)));
  }

  #row(row, place) {
    const who = [row.patient && `Patient ${row.patient}`, row.site].filter(Boolean).join(" · ");
    const status = element("b", row.has_draft ? "unsaved" : "", row.has_draft ? "Unsaved" : STATUS_WORDS[row.status] ?? "");
    const node = element("div", "row",
      element("span", "name", shortened(row.name)),
      element("span", "verdict", verdict(row)),
      element("span", "facts", status, [row.words?.rate, who].filter(Boolean).join(" · ")),
      element("span", "quality", ...quality(row)));
    Object.assign(node, { role: "option", ariaSelected: row.id === this.current, title: row.name });
    Object.assign(node.style, { top: `${place * this.#rowPx}px`, height: `${this.#rowPx}px` });
    node.dataset.id = row.id;
    return node;
  }
}

/** A name that is too long for its lines loses its middle: names differ at their start or end. */
function shortened(name) {
  const letters = [...name], half = (MOST_LINES * LINE_LETTERS) / 2 - 1;
  return letters.length > 2 * half + 1 ? [...letters.slice(0, half), "…", ...letters.slice(-half)].join("") : name;
}

function verdictWords(row) {
  if (row.waiting) return "…";
  if (row.error) return row.needs_rate ? "Needs a rate" : "Unreadable";
  return row.usable ? MURMUR_WORDS[row.murmur] : "Unusable";
}

function verdict(row) {
  if (row.waiting) return verdictWords(row);
  return element("span", `tag ${row.usable ? row.murmur : "bad"}`, verdictWords(row));
}

/** Return what a search can find in a row besides its name: what it shows, and the verdict's code. */
function facts(row) {
  const { patient, site, status, words } = row;
  const shown = [patient && `Patient ${patient}`, site, status, row.has_draft && "Unsaved", words?.rate, words?.quality, verdictWords(row)];
  return [...shown, row.usable && row.murmur].filter(Boolean);
}

function quality(row) {
  if (row.quality == null) return [];
  const bar = element("i", "");
  bar.style.width = `${100 * row.quality}%`;
  return [element("span", "bar", bar), row.words?.quality ?? ""];
}
