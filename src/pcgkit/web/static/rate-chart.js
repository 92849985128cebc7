// Heart rate over the whole recording. It is also the map: a frame shows the visible times.

import { STATE_COLOURS, byId, colour, prepare } from "./dom.js";
import { UNKNOWN, beats, duration } from "./labels.js";

const MARGIN_PX = 9;

export function drawRateChart(canvas, view, labels, doubtful, events) {
  const { pen, width, height } = prepare(canvas);
  const x = (time) => (time / duration(labels)) * width;
  const points = beats(labels).map(({ start, period }) => period && [start + period / 2, 60 / period]);
  const [low, high] = axisLimits(points.filter(Boolean).map(([, rate]) => rate));
  const y = (rate) => MARGIN_PX + ((high - rate) / (high - low)) * (height - 2 * MARGIN_PX);
  byId("rate-high").textContent = high;
  byId("rate-low").textContent = low;

  const band = (start, end, top) => pen.fillRect(x(start), top, Math.max(x(end - start), 1.5), height);
  pen.fillStyle = `${STATE_COLOURS[UNKNOWN]}55`;
  for (const [start, end, state] of labels) if (state === UNKNOWN) band(start, end, 0);
  pen.fillStyle = colour("doubt");
  for (const { start, end } of doubtful) band(start, end, height - 5);
  pen.fillStyle = colour("event");
  for (const { start_s, end_s } of events) pen.fillRect(x(start_s), 0, Math.max(x(end_s - start_s), 1.5), 5);
  pen.fillStyle = colour("line");
  for (const rate of [low, high]) pen.fillRect(0, y(rate), width, 1);

  pen.fillStyle = `${colour("accent")}14`;
  pen.strokeStyle = colour("accent");
  band(view.start, view.end, 0);
  pen.strokeRect(x(view.start) + 0.5, 0.5, Math.max(x(view.span) - 1, 2), height - 1);

  Object.assign(pen, { fillStyle: colour("muted"), textAlign: "right" });
  pen.fillText("Heart rate, whole recording", width - 6, height - MARGIN_PX - 3);

  pen.strokeStyle = pen.fillStyle = colour("ink");
  const sparse = points.length < width / 6;
  pen.lineWidth = sparse ? 1.3 : 0.8;
  const line = new Path2D(), dots = new Path2D();
  points.forEach((point, i) => {
    if (!point) return;
    const [px, py] = [x(point[0]), y(point[1])];
    line[points[i - 1] ? "lineTo" : "moveTo"](px, py);
    dots.moveTo(px, py);
    dots.arc(px, py, sparse ? 2.4 : 0.6, 0, 2 * Math.PI);
  });
  pen.stroke(line);
  pen.fill(dots);
}

/** Return round limits at least 20 a minute apart, so that a steady rhythm looks steady. */
function axisLimits(rates) {
  if (!rates.length) return [40, 160];
  const low = rates.reduce((a, b) => Math.min(a, b)), high = rates.reduce((a, b) => Math.max(a, b));
  return [Math.max(0, 10 * Math.floor(low / 10 - 0.6)), 10 * Math.ceil(high / 10 + 0.6)];
}
