// @ts-check
// The page's calls to pcgkit, which runs in a worker. All findings and their words come from here.

/** @import { Result, TypicalBeat, Update } from "../pcgkit.js" */
/** @import { Examination, Recording } from "./records.js" */
import { wavName } from "./names.js";
import { wavOf } from "./records.js";

/**
 * @typedef {{label: string, start_s: number, end_s: number | null}} Mark
 *
 * @typedef {object} Reading What `pcgkit.portable.bridge.read_recording` returns.
 * @property {Result} result
 * @property {{refusal: string | null, facts: string[][], findings: string, warnings: string[]}} words
 * @property {Uint8Array<ArrayBuffer>} signal The bytes of 32-bit floats.
 * @property {TypicalBeat | null} typicalBeat
 * @property {Mark[]} marks On the typical beat.
 * @property {Record<"speaker" | "headphones", Uint8Array<ArrayBuffer>>} sounds WAV files.
 *
 * @typedef {{verdict: string, chance: string, description: string}} Summary
 */

const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
/** @type {Promise<never>} */
const failure = new Promise((_, reject) => {
  worker.onerror = () => reject(new Error("a script of the site did not run"));
});
/** @type {Map<string, Promise<any>>} The answers about the examination that was asked about last. */
const answers = new Map();
let answersAbout = "";

/** `enoughBeats` is known once the state is `ready`. */
export const status = { state: "loading", enoughBeats: 0 };

/** Settles when loading ends, with the cause if it failed. */
export const loaded = request("load").then(
  (enoughBeats) => void Object.assign(status, { state: "ready", enoughBeats }),
  (/** @type {Error} */ error) => {
    status.state = "failed";
    return error.message;
  },
);

/** @param {number} sampleRate */
export const openStream = (sampleRate) => request("open_stream", sampleRate);

/**
 * @param {Float32Array} chunk
 * @returns {Promise<Update[]>}
 */
export const feed = (chunk) => request("feed", chunk);

/**
 * @param {Examination} examination
 * @param {Recording} recording
 * @param {Blob} [wav] Its sound, if that is not stored yet.
 * @returns {Promise<Reading>}
 */
export const readRecording = async (examination, recording, wav) =>
  requestOnce(examination, "read_recording", await described(examination, recording, wav));

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 * @returns {Promise<Summary>}
 */
export async function readPatient(examination, recordings) {
  const wavs = await Promise.all(recordings.map((each) => described(examination, each)));
  return requestOnce(examination, "read_patient", wavs);
}

/**
 * @param {Examination} examination
 * @param {Recording} recording
 * @param {Blob} [wav]
 */
async function described(examination, recording, wav) {
  const content = new Uint8Array(await (wav ?? (await wavOf(recording))).arrayBuffer());
  return {
    key: `${recording.id} ${content.length}`, // It may still be growing, in another tab.
    name: wavName(examination, recording),
    patient: examination.patient || null,
    site: recording.site,
    content,
  };
}

/**
 * @param {Examination} examination
 * @param {string} name
 * @param {unknown} wavs
 */
function requestOnce({ id }, name, wavs) {
  if (answersAbout !== id) answers.clear();
  answersAbout = id;
  const key = JSON.stringify(wavs, ["key", "patient"]);
  if (!answers.has(key)) answers.set(key, request(name, wavs));
  return /** @type {Promise<any>} */ (answers.get(key));
}

/**
 * @param {string} name
 * @param {unknown} [argument]
 * @returns {Promise<any>}
 */
function request(name, argument) {
  const { port1, port2 } = new MessageChannel();
  worker.postMessage({ name, argument }, [port2]);
  return new Promise((resolve, reject) => {
    failure.catch(reject);
    port1.onmessage = ({ data }) => {
      port1.close();
      if ("error" in data) reject(new Error(data.error));
      else resolve(data.value);
    };
  });
}
