// @ts-check
// Getting an examination off the phone. The sound and the manifest never depend on the analysis.

/** @import { Examination, Recording } from "./records.js" */
import { readPatient, readRecording, status } from "./analysis.js";
import { ask, html, muted } from "./dom.js";
import { handout } from "./handout.js";
import { stemOf, wavName } from "./names.js";
import { counted, wavOf } from "./records.js";
import { zip } from "./zip.js";

export const canShare = () =>
  navigator.canShare?.({ files: [new File([], "heart.wav", { type: "audio/wav" })] });

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 */
export async function download(examination, recordings) {
  if (!(await mayGoAhead("Download"))) return;
  const href = URL.createObjectURL(await zip(await allFiles(examination, recordings)));
  html("a", { href, download: `${stemOf(examination)}.zip` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 */
export async function share(examination, recordings) {
  if (!(await mayGoAhead("Share"))) return;
  // Chrome shares neither ZIP nor JSON files.
  const files = (await allFiles(examination, recordings)).filter(
    ({ type }) => !type.endsWith("json"),
  );
  await navigator.share({ files }).catch(({ name }) => {
    if (name !== "AbortError")
      throw new Error("The browser did not share it. Try again, or tap Download.");
  });
}

/** @param {string} verb */
async function mayGoAhead(verb) {
  const detail = muted("The analysis has not loaded. All of the sound will be there.");
  return status.state === "ready" || ask(`${verb} without the findings?`, detail, verb);
}

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 */
async function allFiles(examination, recordings) {
  const used = counted(recordings);
  /** @type {<T>(read: () => Promise<T>) => Promise<T | null>} */
  const ifPossible = async (read) => (status.state === "ready" ? read().catch(() => null) : null);
  const readings = await Promise.all(
    used.map((each) => ifPossible(() => readRecording(examination, each))),
  );
  const summary = examination.patient
    ? await ifPossible(() => readPatient(examination, used))
    : null;
  const files = [
    new File([await handout(examination, used, readings, summary)], "findings.html", {
      type: "text/html",
    }),
    new File([manifest(examination, used)], "manifest.csv", { type: "text/csv" }),
  ];
  for (const [at, recording] of recordings.entries()) {
    const [name, index] = [wavName(examination, recording), used.indexOf(recording)];
    const result = readings[index]?.result;
    const wav = [await wavOf(recording)];
    files.push(new File(wav, index < 0 ? `unused-${at}-${name}` : name, { type: "audio/wav" }));
    if (!result) continue;
    const json = [`${JSON.stringify(result)}\n`];
    files.push(new File(json, name.replace(/wav$/, "json"), { type: "application/json" }));
  }
  return files;
}

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 */
function manifest(examination, recordings) {
  const rows = recordings.map((each) => [
    wavName(examination, each),
    examination.patient,
    each.site ?? "",
    new Date(each.created).toISOString(),
    each.microphone ?? "",
    each.notices.join(" "),
  ]);
  // A spreadsheet would run a cell that starts like a formula, and needs the mark to read UTF-8.
  /** @param {string} text */
  const cell = (text) => `"${text.replace(/^[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
  const lines = rows.map((cells) => `${cells.map(cell).join(",")}\r\n`);
  return `\ufefffile,patient,site,recorded,microphone,notes\r\n${lines.join("")}`;
}
