// The open recording's labels, their history and the selection. Sends "change" after every change.

import { record, startHistory } from "./editing.js";
import { same } from "./labels.js";

export class Editor extends EventTarget {
  history = null; // Null while no recording is open.
  saved = null; // The labels as they were opened or last saved.
  preview = null; // The labels in the middle of a drag.
  boundary = null; // The index of the selected boundary.
  stretch = null; // The selected [anchor, end] in seconds, in either order.

  get labels() {
    return this.preview ?? this.history?.present;
  }

  get unsaved() {
    return this.history !== null && !same(this.history.present, this.saved);
  }

  get range() {
    return this.stretch?.toSorted((a, b) => a - b);
  }

  set(changes) {
    Object.assign(this, changes);
    this.dispatchEvent(new Event("change"));
  }

  open(labels) {
    const history = labels && startHistory(labels);
    this.set({ history, saved: labels, preview: null, boundary: null, stretch: null });
  }

  select({ boundary = null, stretch = null }) {
    this.set({ boundary, stretch });
  }

  /** Make an edit. Most edits renumber the boundaries, so none stays selected unless it is named. */
  apply(labels, boundary = null) {
    this.set({ history: record(this.history, labels), preview: null, boundary });
  }

  /** Step through the history with `undo` or `redo`. */
  travel(step) {
    this.set({ history: step(this.history), preview: null, boundary: null });
  }
}
