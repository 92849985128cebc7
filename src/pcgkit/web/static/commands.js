// Every command, once. The buttons, the keys and the help are all made from this table.

import { ask, byId, say } from "./dom.js";
import {
  Refusal, addBeat, beatAt, beatsIn, deleteBeats, moveBoundary, paint, redo, swapSounds, undo,
} from "./editing.js";
import { DIASTOLE, S1, S2, SYSTOLE, UNKNOWN, beats, duration, indexAt } from "./labels.js";

const NUDGE_S = 0.005;
const CURSOR_STEP_S = 0.02;
const HALF_S1_S = 0.06;
const LOOP_LEAD_S = 0.08; // A loop turns just before S1, where the jump cannot be heard.

export function makeCommands({ stage, editor, list, session }) {
  const selection = () => {
    if (!editor.range) throw new Refusal("Drag across a stretch to select it first.");
    return editor.range;
  };
  const mark = (state) => () => editSelection((...range) => paint(editor.labels, ...range, state));

  /** No edit happens out of sight: the view goes to the selection if it has left it. */
  function editSelection(edit) {
    editor.apply(edit(...selection()));
    if (!stage.shows(...editor.range)) stage.bringIntoView(...editor.range);
  }

  function requireInView(start, end) {
    if (!stage.shows(start, end)) throw new Refusal("That is off the screen. Click on the place first.");
  }

  function add() {
    const { labels, range } = editor;
    if (range) return editSelection((start, end) => addBeat(labels, Math.min(start + HALF_S1_S, end)));
    requireInView(stage.time, stage.time);
    editor.apply(addBeat(labels, stage.time));
  }

  // A deleted beat leaves the cursor in the diastole of the beat before, which must not go next.
  let justDeleted = false;
  editor.addEventListener("change", () => (justDeleted = false));

  function remove() {
    if (justDeleted) throw new Refusal("That beat is deleted. Click on another to delete it too.");
    const { labels, boundary, range } = editor;
    if (range) editSelection((start, end) => deleteBeats(labels, beatsIn(labels, start, end)));
    else {
      const looped = stage.loop && (stage.loop[0] + stage.loop[1]) / 2;
      const beat = beatAt(labels, boundary === null ? looped ?? stage.time : labels[boundary][0]);
      requireInView(beat.start, beat.end);
      editor.apply(deleteBeats(labels, [beat]));
    }
    justDeleted = true;
  }

  function zoom(factor) {
    const { range } = editor;
    stage.zoom(factor, range && stage.shows(...range) ? (range[0] + range[1]) / 2 : stage.time);
  }

  function stepBoundary(direction, extend) {
    const { labels, stretch } = editor, from = stage.time;
    const here = indexAt(labels, from);
    const next = direction > 0 ? here + 1 : Math.max(labels[here][0] < from ? here : here - 1, 0);
    const time = labels[next]?.[0] ?? duration(labels);
    const anchor = stretch?.[0] ?? from;
    if (extend) editor.select({ stretch: [anchor, time] });
    else editor.select({ boundary: next > 0 && next < labels.length ? next : null });
    stage.seek(time);
  }

  function nudge(seconds) {
    const { labels, boundary } = editor;
    if (boundary === null) throw new Refusal("Select a boundary first: click it, or press ← or →.");
    editor.apply(moveBoundary(labels, boundary, labels[boundary][0] + seconds), boundary);
    stage.seek(editor.labels[boundary][0]);
  }

  function moveCursor(time) {
    editor.select({});
    stage.seek(time);
  }

  function loopBeat() {
    if (stage.loop) return stage.stop();
    if (editor.range) return stage.playLoop(...editor.range);
    const beat = beats(editor.labels).find(({ end }) => end > stage.time);
    if (!beat) throw new Refusal("There is no beat here. Select a stretch to loop it.");
    const lead = beat.period ? LOOP_LEAD_S : 0;
    return stage.playLoop(Math.max(0, beat.start - LOOP_LEAD_S), beat.end - lead);
  }

  function stepDoubt(direction) {
    const { doubtful } = session, from = stage.loop?.[0] ?? stage.time;
    if (!doubtful.length) return say("The network doubts no beat in this recording.");
    // A looped beat begins a little after its loop does.
    const beat = direction > 0
      ? doubtful.find(({ start }) => start > from + (stage.loop ? 2 * LOOP_LEAD_S : 0)) ?? doubtful[0]
      : doubtful.findLast(({ end }) => end <= from) ?? doubtful.at(-1);
    moveCursor(beat.start);
    stage.bringIntoView(beat.start, beat.end);
    say(`Doubtful beat ${doubtful.indexOf(beat) + 1} of ${doubtful.length}.`);
  }

  function showTypicalBeat() {
    const main = byId("main");
    if (main.scrollTop + main.clientHeight > main.scrollHeight - 2) main.scrollTo(0, 0);
    else main.scrollTo(0, main.scrollHeight);
  }

  const isChecked = () => session.opened.row.status === "checked" && !editor.unsaved;

  // `id` ties a command to its button, `on` lights it, `can` enables it, and `always` lets it run
  // with no recording open. One with `on` or `once` ignores a held key and a second click.
  return {
    Listen: [
      { id: "play", keys: ["Space"], help: "Play or pause", run: () => stage.playOrPause(), on: () => stage.playing },
      { id: "half", keys: ["H"], help: "Half speed, at the same pitch", run: () => (stage.speed = stage.speed < 1 ? 1 : 0.5), on: () => stage.speed < 1 },
      { id: "loop", keys: ["L"], help: "Loop the beat, or the selection", run: loopBeat, on: () => stage.loop !== null },
    ],
    Look: [
      { id: "zoom-in", keys: ["+", "="], help: "Zoom in", run: () => zoom(1.6) },
      { id: "zoom-out", keys: ["-"], help: "Zoom out", run: () => zoom(1 / 1.6) },
      { id: "fit", keys: ["F"], help: "Show the whole recording", run: () => stage.show(0, stage.duration) },
      { id: "gain", keys: ["G"], help: "Magnify quiet sounds four times", run: () => stage.amplify(stage.gain > 1 ? 1 : 4), on: () => stage.gain > 1 },
      { id: "doubt", keys: ["U"], help: "Go to the next doubtful beat", run: () => stepDoubt(1) },
      { id: "previous-doubt", keys: ["Shift+U"], help: "Go to the previous one", run: () => stepDoubt(-1) },
      { id: "show-typical", keys: ["T"], help: "Go to the typical beat, or back", run: showTypicalBeat, can: () => session.opened.has_typical_beat },
      { keys: ["PageDown"], help: "Next screenful", run: () => moveCursor(stage.time + stage.view.span) },
      { keys: ["PageUp"], help: "Previous screenful", run: () => moveCursor(stage.time - stage.view.span) },
      { keys: ["Home"], help: "Go to the start", run: () => moveCursor(0) },
    ],
    Select: [
      { keys: ["→"], help: "Next boundary", run: () => stepBoundary(1) },
      { keys: ["←"], help: "Previous boundary", run: () => stepBoundary(-1) },
      { keys: ["Shift+→"], help: "Select up to the next boundary", run: () => stepBoundary(1, true) },
      { keys: ["Shift+←"], help: "Select back to the previous one", run: () => stepBoundary(-1, true) },
      { keys: [">"], help: "Cursor 20 ms later", run: () => moveCursor(stage.time + CURSOR_STEP_S) },
      { keys: ["<"], help: "Cursor 20 ms earlier", run: () => moveCursor(stage.time - CURSOR_STEP_S) },
      { keys: ["Ctrl+A"], help: "Select everything", run: () => editor.select({ stretch: [0, duration(editor.labels)] }) },
      { keys: ["Escape"], help: "Cancel a drag, or select nothing", run: () => editor.select({}) },
    ],
    Correct: [
      { keys: ["."], help: "Move the boundary 5 ms later", run: () => nudge(NUDGE_S) },
      { keys: [","], help: "Move the boundary 5 ms earlier", run: () => nudge(-NUDGE_S) },
      { id: "add", keys: ["A"], help: "Add a beat with its S1 at the cursor", run: add, once: true },
      { id: "delete", keys: ["D", "Delete"], help: "Delete the selected beats, or that at the cursor", run: remove, once: true },
      { id: "swap", keys: ["S"], help: "Swap S1 and S2 in the selection", run: () => editSelection((...range) => swapSounds(editor.labels, ...range)), once: true },
      { id: "noise", keys: ["N", "0"], help: "Mark the selection as noise", run: mark(UNKNOWN) },
      { keys: ["1"], help: "Mark the selection as S1", run: mark(S1) },
      { keys: ["2"], help: "Mark the selection as systole", run: mark(SYSTOLE) },
      { keys: ["3"], help: "Mark the selection as S2", run: mark(S2) },
      { keys: ["4"], help: "Mark the selection as diastole", run: mark(DIASTOLE) },
      { id: "automatic", keys: ["R"], help: "Return to the automatic labels", run: () => session.useAutomatic() },
      { id: "undo", keys: ["Ctrl+Z"], help: "Undo", run: () => editor.travel(undo), can: () => editor.history.past.length > 0 },
      { id: "redo", keys: ["Ctrl+Shift+Z", "Ctrl+Y"], help: "Redo", run: () => editor.travel(redo), can: () => editor.history.future.length > 0 },
    ],
    Recordings: [
      { id: "save", keys: ["Ctrl+S"], help: "Save", run: () => (editor.unsaved ? session.save() : say("There are no edits to save.")), can: () => editor.unsaved, once: true },
      { id: "check", keys: ["C"], help: "Save and mark as checked, or unmark", run: () => session.save({ checked: !isChecked() }), on: isChecked },
      { id: "show-history", keys: ["V"], help: "List the earlier versions, to restore one", run: () => session.showHistory(), once: true },
      { id: "report", keys: ["P"], help: "Download a report to print", run: () => session.downloadReport(), once: true },
      { keys: ["↓", "J"], help: "Next recording", run: () => session.open(list.neighbour(1)), always: true },
      { keys: ["↑", "K"], help: "Previous recording", run: () => session.open(list.neighbour(-1)), always: true },
      { id: "browse", keys: ["O"], help: "Open another file", run: () => byId("file").click(), always: true },
      { id: "show-help", keys: ["?"], help: "Show the keys", run: () => ask("help"), always: true },
    ],
  };
}
