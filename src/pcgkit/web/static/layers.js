// What is drawn under and over the waveform: states, boundaries, the selection and the time axis.
// One canvas for the visible times stays quick where an element for each interval would not.

import { STATE_COLOURS, clock, colour, prepare } from "./dom.js";
import { S1, S2, UNKNOWN, indexAt } from "./labels.js";

const NAMES = ["Noise or unknown", "S1", "systole", "S2", "diastole"];
const RIBBON_PX = 22;
const EDITABLE_PX_PER_S = 50; // Further out, boundaries are too close together to pick one.
const TICKS_S = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800];

export const showsBoundaries = (view) => view.pxPerS >= EDITABLE_PX_PER_S;

export function drawStates(canvas, view, labels) {
  const { pen, width, height } = prepare(canvas);
  Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
  const visible = labels.slice(indexAt(labels, view.start), indexAt(labels, view.end) + 1);
  for (const [start, end, state] of visible) {
    const left = Math.max(view.x(start), -1), right = Math.min(view.x(end), width);
    const sound = state === S1 || state === S2;
    pen.fillStyle = STATE_COLOURS[state];
    pen.fillRect(left, 0, right - left, RIBBON_PX);
    if (state === UNKNOWN || view.pxPerS > 10) {
      pen.globalAlpha = 0.22;
      pen.fillRect(left, RIBBON_PX, right - left, height);
    }
    pen.globalAlpha = 0.5;
    if (showsBoundaries(view)) pen.fillRect(left, RIBBON_PX, 1, height);
    pen.globalAlpha = 1;
    if (right - left < 10) continue;
    pen.font = `${sound ? 700 : 400} ${right - left < 17 ? 9 : 11}px system-ui, sans-serif`;
    pen.fillStyle = sound ? "white" : colour("ink");
    if (pen.measureText(NAMES[state]).width <= right - left - (sound ? 0 : 4)) {
      pen.fillText(NAMES[state], (left + right) / 2, RIBBON_PX / 2 + 1);
    }
  }
}

export function drawSelection(canvas, view, { labels, boundary, range }, loop) {
  const { pen, height } = prepare(canvas);
  pen.fillStyle = pen.strokeStyle = colour("selection");
  pen.lineWidth = 2;
  if (loop) {
    pen.setLineDash([5, 4]);
    pen.strokeRect(view.x(loop[0]), 1, view.x(loop[1]) - view.x(loop[0]), height - 2);
  }
  for (const time of range ?? (boundary ? [labels[boundary][0]] : [])) {
    pen.fillRect(view.x(time) - 1, 0, 2, height);
    pen.fillRect(view.x(time) - 4, RIBBON_PX, 8, 16);
  }
  if (range) {
    pen.globalAlpha = 0.18;
    pen.fillRect(view.x(range[0]), 0, view.x(range[1]) - view.x(range[0]), height);
  }
}

export function drawTimeAxis(canvas, view) {
  const { pen, width } = prepare(canvas);
  const step = TICKS_S.find((seconds) => seconds * view.pxPerS >= 64) ?? TICKS_S.at(-1);
  const digits = step < 0.1 ? 2 : step < 1 ? 1 : 0;
  pen.fillStyle = colour("muted");
  for (let tick = Math.ceil(view.start / step); tick * step <= view.end; tick++) {
    const time = tick * step, x = view.x(time);
    pen.fillRect(Math.min(Math.round(x), width - 1), 0, 1, 4);
    pen.textAlign = x < 20 ? "left" : x > width - 20 ? "right" : "center";
    pen.fillText(view.end < 60 ? `${time.toFixed(digits)} s` : clock(time, digits), x, 16);
  }
}
