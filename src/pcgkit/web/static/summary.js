// The heading and the figures above the plots. Those that come from the labels follow each edit.

import { byId, element } from "./dom.js";
import { DIASTOLE, S1, S2, SYSTOLE, beats, heartRate, typicalLength } from "./labels.js";

const MURMUR_WORDS = { present: "Present", absent: "Absent", unknown: "Unknown" };
const ORIGINS = { checked: "✓ Checked", corrected: "Corrected" };

function figure(id, value, note = "") {
  byId(id).replaceChildren(element("b", "", value ?? "–"), " ", element("small", "", note));
}

export function showRecording({ row, analysis, notices, words }) {
  document.title = `${row.name} · pcgkit`;
  byId("name").textContent = row.name;
  byId("about").textContent = [
    row.patient && `Patient ${row.patient}`,
    row.site,
    words?.duration,
    analysis && `${analysis.sample_rate_hz.toLocaleString("en")} Hz`,
  ].filter(Boolean).join(" · ");
  byId("notices").replaceChildren(...notices.map(({ message, grave }) =>
    element("li", grave ? "grave" : "", message)));
  if (!analysis) return;
  const { verdict } = analysis.murmur;
  figure("murmur", MURMUR_WORDS[verdict], words.murmur);
  byId("odds").textContent = words.probability && `, probability ${words.probability}`;
  byId("murmur").className = verdict;
  figure("quality", analysis.quality.toFixed(2), words.quality);
}

export function showLabels({ row, from_file }, { labels, unsaved }) {
  const ms = (state) => Math.round(1000 * typicalLength(labels, state)) || "–";
  const rate = heartRate(labels), count = beats(labels).length;
  figure("rate", rate && Math.round(rate), rate ? `bpm, ${count.toLocaleString("en")} beats` : "");
  for (const [id, states] of [["sounds", [S1, S2]], ["silences", [SYSTOLE, DIASTOLE]]]) {
    figure(id, count ? states.map(ms).join(" / ") : null, count ? "ms" : "");
  }
  const origin = ORIGINS[row.status] ?? (from_file ? "Labels from file" : "Automatic labels");
  byId("status").textContent = unsaved ? "Unsaved edits" : origin;
  byId("status").className = `tag ${unsaved ? "unsaved" : row.status ?? ""}`;
}
