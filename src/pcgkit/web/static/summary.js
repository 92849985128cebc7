// The heading and the figures above the plots. The server computes and rounds every figure, with
// the code that the report uses.

import { timing, typicalBeat } from "./api.js";
import { byId, element } from "./dom.js";

const MURMUR_WORDS = { present: "Present", absent: "Absent", unknown: "Unknown" };
const ORIGINS = { checked: "✓ Checked", corrected: "Corrected" };

let measured = null; // The labels whose figures are shown, or on their way.
let pictured = null; // The recording whose typical beat is shown, or on its way.

function figure(id, value, note = "") {
  byId(id).replaceChildren(element("b", "", value ?? "–"), " ", element("small", "", note));
}

export function showOpening({ name }) {
  byId("busy-with").textContent = `Opening ${name}…`;
  byId("main").dataset.shows = "loading";
}

export function showRecording({ row, analysis, notices, words, labels_name, asks_rate }) {
  measured = null;
  document.title = `${row.name} · pcgkit`;
  byId("name").textContent = row.name;
  byId("about").textContent = [
    row.patient && `Patient ${row.patient}`,
    row.site,
    words?.duration,
    analysis && `${analysis.sample_rate_hz.toLocaleString("en")} Hz`,
    words?.channel,
    labels_name && `Labels: ${labels_name}`,
  ].filter(Boolean).join(" · ");
  byId("notices").replaceChildren(...notices.map(({ message, grave }) =>
    element("li", grave ? "grave" : "", message)));
  byId("rate-form").hidden = !asks_rate;
  if (!analysis) return;
  const { verdict } = analysis.murmur;
  figure("murmur", MURMUR_WORDS[verdict], words.murmur);
  byId("odds").textContent = words.probability && `: probability ${words.probability}`;
  byId("murmur").className = verdict;
  const { irregular } = analysis.rhythm;
  byId("pattern").textContent = irregular === null ? ": rhythm unknown" : irregular ? ": irregular" : ": regular";
  if (irregular) byId("notices").prepend(element("li", "rhythm", `Rhythm: ${words.rhythm}.`));
  figure("quality", words.quality_score, words.quality);
}

/** Show the typical beat of a recording that was just opened or saved, if it has one. */
export async function showTypicalBeat(opened) {
  const picture = byId("typical-beat");
  pictured = opened;
  picture.hidden = true;
  byId("typical").hidden = !(opened.analysis && opened.has_typical_beat);
  if (byId("typical").hidden) return;
  byId("findings").textContent = opened.words.murmur || "No murmur or extra sound is marked.";
  const png = await typicalBeat(opened.row.id).catch(() => null);
  if (opened !== pictured) return;
  if (!png) return byId("findings").append(" (The picture could not be loaded.)");
  URL.revokeObjectURL(picture.src);
  Object.assign(picture, { src: URL.createObjectURL(png), hidden: false });
}

export function showLabels({ row, from_file, analysis, words }, { history: { present }, unsaved }) {
  const origin = ORIGINS[row.status] ?? (from_file ? "Labels from file" : "Automatic labels");
  byId("status").textContent = unsaved ? "Unsaved edits" : origin;
  byId("status").className = `tag ${unsaved ? "unsaved" : row.status ?? ""}`;
  if (present === measured) return;
  measured = present;
  if (present === analysis.intervals) return showTiming(words.timing);
  // With no answer the figures go blank. Saving says what is wrong.
  timing(present).catch(() => ({})).then((figures) => present === measured && showTiming(figures));
}

function showTiming({ heart_rate_bpm, beats, s1_ms, systole_ms, s2_ms, diastole_ms }) {
  figure("rate", heart_rate_bpm, heart_rate_bpm ? `bpm, ${beats.toLocaleString("en")} beats` : "");
  for (const [id, lengths] of [["sounds", [s1_ms, s2_ms]], ["silences", [systole_ms, diastole_ms]]]) {
    figure(id, beats ? lengths.map((ms) => ms ?? "–").join(" / ") : null, beats ? "ms" : "");
  }
}
