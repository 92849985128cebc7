// What is drawn under and over the waveform: states, boundaries, the selection and the time axis.
// One canvas for the visible times stays quick where an element for each interval would not.

import { STATE_COLOURS, clock, colour, prepare } from "./dom.js";
import { S1, S2, UNKNOWN, indexAt } from "./labels.js";

const NAMES = ["Noise or unknown", "S1", "systole", "S2", "diastole"];
const EVENT_NAMES = { premature_beat: "early", long_interval: "long interval", irregular_episode: "irregularly irregular" };
const RIBBON_PX = 22;
const DOUBT_PX = 15;
const EVENT_PX = 14;
const R_MARK_PX = 14;
const ECG_FULL_SCALE = 127; // The server sends signed bytes.
const LEGIBLE_PX_PER_S = 12;
const EDITABLE_PX_PER_S = 50; // Further out, boundaries are too close together to pick one.
const TICKS_S = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800];

export const showsBoundaries = (view) => view.pxPerS >= EDITABLE_PX_PER_S;

export function drawStates(canvas, view, labels) {
  const { pen, width, height } = prepare(canvas);
  Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
  let visible = labels.slice(indexAt(labels, view.start), indexAt(labels, view.end) + 1);
  if (view.pxPerS < LEGIBLE_PX_PER_S) {
    visible = visible.filter(([, , state]) => state === UNKNOWN);
    pen.fillStyle = colour("paper");
    pen.fillRect(0, 0, width, RIBBON_PX);
    pen.fillStyle = colour("muted");
    pen.fillText("Zoom in to see the beats", width / 2, RIBBON_PX / 2 + 1);
  }
  for (const [start, end, state] of visible) {
    const left = Math.max(view.x(start), -1), across = Math.min(view.x(end), width) - left;
    pen.fillStyle = STATE_COLOURS[state];
    pen.globalAlpha = 0.22;
    pen.fillRect(left, RIBBON_PX, across, height);
    pen.globalAlpha = 0.5;
    if (showsBoundaries(view)) pen.fillRect(left, RIBBON_PX, 1, height);
    pen.globalAlpha = 1;
    pen.fillRect(left, 0, across, RIBBON_PX);
    if (showsBoundaries(view) || state === UNKNOWN) drawName(pen, state, left, across);
  }
}

/** Frame each doubtful beat, on the canvas that `drawStates` has just drawn. */
export function drawDoubts(canvas, view, doubtful) {
  const pen = canvas.getContext("2d"), height = canvas.clientHeight;
  Object.assign(pen, { strokeStyle: colour("doubt"), lineWidth: 2, font: "700 11px system-ui, sans-serif" });
  for (const { start, end } of doubtful) {
    if (end < view.start || start > view.end) continue;
    const left = view.x(start), across = Math.max(view.x(end) - left, 2);
    pen.fillStyle = colour("doubt");
    pen.fillRect(left, height - DOUBT_PX, across, DOUBT_PX);
    if (!showsBoundaries(view)) continue;
    pen.strokeRect(left, RIBBON_PX + 1, across, height);
    pen.fillStyle = colour("ink");
    pen.fillText(across > 60 ? "doubtful" : "?", left + across / 2, height - DOUBT_PX / 2 + 1);
  }
}

/**
 * Mark each break in the rhythm under the ribbon, on the canvas that `drawStates` has just drawn.
 * @param {{kind: string, start_s: number, end_s: number}[]} events
 */
export function drawEvents(canvas, view, events) {
  const pen = canvas.getContext("2d");
  pen.font = "700 11px system-ui, sans-serif";
  for (const { kind, start_s, end_s } of events) {
    if (end_s < view.start || start_s > view.end) continue;
    const left = Math.max(view.x(start_s), 0), across = Math.max(Math.min(view.x(end_s), canvas.clientWidth) - left, 2);
    pen.fillStyle = colour("event");
    pen.fillRect(left, RIBBON_PX, across, EVENT_PX);
    pen.fillStyle = "white";
    if (across >= pen.measureText(EVENT_NAMES[kind]).width) {
      pen.fillText(EVENT_NAMES[kind], left + across / 2, RIBBON_PX + EVENT_PX / 2 + 1);
    }
  }
}

/** A sound's name is squeezed to fit, for colour alone should not tell S1 from S2. */
function drawName(pen, state, left, across) {
  const sound = state === S1 || state === S2;
  pen.font = `${sound ? 700 : 400} 11px system-ui, sans-serif`;
  pen.fillStyle = sound ? "white" : colour("ink");
  if (across >= (sound ? 9 : pen.measureText(NAMES[state]).width + 8)) {
    pen.fillText(NAMES[state], left + across / 2, RIBBON_PX / 2 + 1, across - 1);
  }
}

/** Draw the visible part of the ECG, as each pixel's lowest and highest sample, and mark R peaks. */
export function drawEcg(canvas, view, { samples, rate_hz, r_peaks_s }) {
  const { pen, height } = prepare(canvas);
  const y = (level) => R_MARK_PX + ((height - R_MARK_PX) / 2) * (1 - level / ECG_FULL_SCALE);
  const step = Math.max(1, Math.floor(rate_hz / view.pxPerS));
  const end = Math.min(Math.ceil(view.end * rate_hz) + 1, samples.length);
  pen.beginPath();
  for (let first = step * Math.floor((view.start * rate_hz) / step); first < end; first += step) {
    let low = first, high = first;
    for (let i = first + 1; i < Math.min(first + step, end); i++) {
      if (samples[i] < samples[low]) low = i;
      if (samples[i] > samples[high]) high = i;
    }
    for (const i of low < high ? [low, high] : [high, low]) pen.lineTo(view.x(i / rate_hz), y(samples[i]));
  }
  Object.assign(pen, { strokeStyle: colour("ink"), fillStyle: colour("accent"), lineJoin: "bevel", textAlign: "center" });
  pen.stroke();
  if (view.pxPerS < LEGIBLE_PX_PER_S) return;
  for (const time of r_peaks_s.filter((peak) => peak >= view.start && peak <= view.end)) {
    pen.fillText("R", view.x(time), R_MARK_PX - 2);
    pen.fillRect(view.x(time) - 2, y(samples[Math.round(time * rate_hz)]) - 2, 4, 4);
  }
}

export function drawSelection(canvas, view, { labels, boundary, range }, loop) {
  const { pen, width, height } = prepare(canvas);
  if (range) {
    // The rest fades, so that the states within keep their colours.
    pen.fillStyle = "#FFFFFF80";
    pen.fillRect(0, 0, width, height);
    pen.clearRect(view.x(range[0]), 0, view.x(range[1]) - view.x(range[0]), height);
  }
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
