// @ts-check
// An examination as one HTML file for a colleague, with its sounds inside and no script.

/** @import { Reading, Summary } from "./analysis.js" */
/** @import { Examination, Recording } from "./records.js" */
import { card, html, muted } from "./dom.js";
import * as findings from "./findings.js";
import { dateWords, titleOf, wavName } from "./names.js";
import { OUTPUTS } from "./player.js";
import { SITES, stateOf } from "./sites.js";

const POLICY = "default-src 'none'; img-src data:; media-src data:; style-src 'unsafe-inline'";

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 * @param {(Reading | null)[]} readings One for each recording, or null if it is not analysed.
 * @param {Summary | null} summary
 */
export async function handout(examination, recordings, readings, summary) {
  const title = titleOf(examination, recordings);
  const result = readings.find(Boolean)?.result;
  const maker = result ? `pcgkit ${result.version}, model ${result.model}` : "pcgkit";
  const sites = SITES.map((site) => `${site.name}: ${stateOf(examination, recordings, site)}`);
  const cards = recordings.map(async (recording, at) =>
    card(
      findings.heading(recording),
      findings.warnings(recording.notices),
      ...(readings[at] ? await analysed(readings[at]) : [html("p", {}, "Not analysed.")]),
      findings.origin(recording),
      muted(wavName(examination, recording)),
    ),
  );
  const main = html(
    "main",
    {},
    html("h1", {}, title),
    muted(`${dateWords(examination.created)} · ${maker}`),
    summary &&
      card(
        html("h2", {}, "Summary"),
        ...findings.patientFindings(summary),
        muted(sites.join(" · ")),
      ),
    ...(await Promise.all(cards)),
    muted(findings.LIMITS),
  );
  const rules = [...document.styleSheets[0].cssRules].map((rule) => rule.cssText);
  const head = [
    html("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
    html("meta", { httpEquiv: "Content-Security-Policy", content: POLICY }),
    html("title", {}, `Heart sounds: ${title}`),
    html("style", {}, rules.join("\n")),
  ];
  const parts = [...head, html("body", { className: "handout" }, main)];
  return `<!doctype html><html lang="en"><meta charset="utf-8">${parts.map((part) => part.outerHTML).join("\n")}</html>\n`;
}

/** @param {Reading} reading */
async function analysed(reading) {
  const players = OUTPUTS.map(async ([output, label, effect]) => [
    muted(`${label}, ${effect}`),
    html("audio", { controls: true, preload: "none", src: await dataUrl(reading.sounds[output]) }),
  ]);
  return [
    ...findings.recordingFindings(reading),
    findings.strip(reading),
    ...(await Promise.all(players)).flat(),
    findings.beatPicture(reading, true),
  ];
}

/**
 * @param {Uint8Array<ArrayBuffer>} wav
 * @returns {Promise<string>}
 */
function dataUrl(wav) {
  const reader = new FileReader();
  reader.readAsDataURL(new Blob([wav], { type: "audio/wav" }));
  return new Promise((resolve) => (reader.onload = () => resolve(String(reader.result))));
}
