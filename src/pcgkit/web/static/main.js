// Builds the page from its parts.

import { makeCommands } from "./commands.js";
import { attempt, connect } from "./controls.js";
import { byId, clock, oncePerFrame, say } from "./dom.js";
import { listenForFiles } from "./dropping.js";
import { Editor } from "./editor.js";
import { drawDoubts, drawEcg, drawEvents, drawSelection, drawStates, drawTimeAxis } from "./layers.js";
import { RecordingList } from "./list.js";
import { editWithPointer, navigateWithPointer } from "./pointer.js";
import { drawRateChart } from "./rate-chart.js";
import { Session } from "./session.js";
import { drawSpectrogram } from "./spectrogram.js";
import { Stage } from "./stage.js";
import { showLabels } from "./summary.js";

const PATIENCE_MS = 2500; // How long to wait for the whole list before opening its first row.

const stage = new Stage(byId("waveform"));
const editor = new Editor();
const list = new RecordingList((id) => attempt(() => session.open(id)));
const session = new Session({ stage, editor, list });
const parts = { stage, editor, list, session };

const isOpen = () => Boolean(editor.labels);
const updateButtons = connect(makeCommands(parts), isOpen);
editWithPointer(byId("plots"), stage, editor);
navigateWithPointer(byId("rate-chart"), stage);

const drawing = (draw) => oncePerFrame(() => isOpen() && draw(stage.view));
const drawSound = drawing((view) => {
  drawSpectrogram(byId("spectrogram"), stage);
  if (session.ecg) drawEcg(byId("ecg"), view, session.ecg);
  drawTimeAxis(byId("time-axis"), view);
});
const drawLabels = drawing((view) => {
  const { doubtful } = session;
  drawStates(byId("states"), view, editor.labels);
  drawDoubts(byId("states"), view, doubtful);
  const events = session.opened.analysis?.rhythm.events ?? [];
  drawEvents(byId("states"), view, events);
  drawRateChart(byId("rate-chart"), view, editor.labels, doubtful, events);
});
const drawCursor = drawing((view) => {
  drawSelection(byId("selection"), view, editor, stage.loop);
  byId("cursor").style.transform = `translateX(${view.x(stage.time)}px)`;
  const { range } = editor;
  const length = range ? `, ${Math.round(1000 * (range[1] - range[0]))} ms selected` : "";
  byId("time").textContent = clock(stage.time, 3) + length;
  updateButtons();
});

stage.addEventListener("cursor", drawCursor);
for (const draw of [drawSound, drawLabels, drawCursor]) stage.addEventListener("view", draw);
let drawnFor = null;
editor.addEventListener("change", () => {
  updateButtons();
  if (!isOpen()) return;
  if (drawnFor !== stage.samples) drawSound();
  drawnFor = stage.samples;
  showLabels(session.opened, editor);
  drawLabels();
  drawCursor();
});

listenForFiles(byId("file"), (files) => attempt(async () => session.add(await files)));
byId("rate-form").addEventListener("submit", (event) => {
  event.preventDefault();
  document.activeElement.blur();
  attempt(() => session.useSampleRate(byId("sample-rate").valueAsNumber));
});
for (const id of ["order", "unchecked"]) byId(id).addEventListener("change", () => byId(id).blur());

/** Return the row to open first: one with edits to save, the one before a reload, or the top one. */
function firstToOpen(waiting) {
  const { own } = session.drafts, drafted = [...list.rows.values()].filter((row) => row.has_draft);
  const edited = [...list.rows.values()].find((row) => own.some(({ name }) => name === row.name));
  const remembered = list.rows.get(Number.parseInt(location.hash.slice(1)));
  const top = !waiting || performance.now() > PATIENCE_MS ? list.shown[0] : undefined;
  return edited ?? (own.length ? drafted[0] : null) ?? remembered ?? drafted[0] ?? top;
}

async function openFirst(row) {
  if (row) await session.open(row.id);
  else byId("main").dataset.shows = "nothing";
  const [draft] = session.drafts.own;
  if (draft && !editor.unsaved) {
    say(`Your edits of ${draft.name} wait until that recording is open. Drop it here if it is not listed.`, { problem: true });
  }
}

updateButtons();
await session.drafts.send();
attempt(() => list.follow((waiting) => {
  if (list.current !== null) return;
  const row = firstToOpen(waiting);
  if (row || !list.rows.size) attempt(() => openFirst(row));
}));
