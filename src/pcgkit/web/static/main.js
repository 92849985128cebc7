// Builds the page from its parts.

import { makeCommands } from "./commands.js";
import { attempt, connect } from "./controls.js";
import { byId, clock, oncePerFrame } from "./dom.js";
import { Editor } from "./editor.js";
import { drawSelection, drawStates, drawTimeAxis } from "./layers.js";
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
  drawTimeAxis(byId("time-axis"), view);
});
const drawLabels = drawing((view) => {
  drawStates(byId("states"), view, editor.labels);
  drawRateChart(byId("rate-chart"), view, editor.labels, session.doubtful);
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

addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
});
addEventListener("dragleave", (event) => event.relatedTarget ?? document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  attempt(() => session.add([...event.dataTransfer.files]));
});
byId("file").addEventListener("change", ({ target }) => {
  attempt(() => session.add([...target.files]));
  target.value = "";
});
for (const id of ["order", "unchecked"]) byId(id).addEventListener("change", () => byId(id).blur());

updateButtons();
attempt(() => list.follow((waiting) => {
  if (list.current !== null) return;
  if (!list.rows.size) return (byId("main").dataset.shows = "nothing");
  const remembered = Number.parseInt(location.hash.slice(1));
  if (list.rows.has(remembered)) attempt(() => session.open(remembered));
  else if (!waiting || performance.now() > PATIENCE_MS) attempt(() => session.open(list.shown[0]?.id));
}));
