// @ts-check
// Examinations and their recordings, as they are stored. Later releases must read these keys:
//
//     examination/E/      an Examination
//     recording/E/R/      a Recording
//     sound/E/R/00000     a piece of its sound: 16-bit samples, or with no rate, a whole WAV file

import { list, put, remove } from "./storage.js";
import { SITES } from "./sites.js";
import { wavBlob } from "./wav.js";

/**
 * @typedef {object} Examination
 * @property {string} id
 * @property {number} created In milliseconds since 1970.
 * @property {string} patient Empty for a quick recording.
 * @property {string[]} skipped The codes of sites.
 *
 * @typedef {object} Recording
 * @property {string} id
 * @property {string} examination Its id.
 * @property {number} created
 * @property {number} chosen Of the recordings of one site, the one chosen last counts.
 * @property {string | null} site
 * @property {number} [sampleRate] From a microphone.
 * @property {string} [microphone] Its name.
 * @property {string} [file] The name of the file that was opened.
 * @property {string[]} notices What went wrong in recording or decoding it.
 */

const newId = () => `${Date.now().toString(36)}-${crypto.getRandomValues(new Uint32Array(1))[0]}`;

/** @param {Recording} recording */
const path = ({ examination, id }) => `${examination}/${id}/`;

/**
 * @param {string} [patient]
 * @returns {Examination}
 */
export const newExamination = (patient = "") => ({
  id: newId(),
  created: Date.now(),
  patient,
  skipped: [],
});

/**
 * @param {Examination} examination
 * @param {string | null} site
 * @param {Partial<Recording>} details
 * @returns {Recording}
 */
export function newRecording({ id }, site, details) {
  const created = Date.now();
  return { id: newId(), examination: id, created, chosen: created, site, notices: [], ...details };
}

/** @param {Examination} examination */
export const saveExamination = (examination) => put(`examination/${examination.id}/`, examination);

/** @param {Recording} recording */
export const saveRecording = (recording) => put(`recording/${path(recording)}`, recording);

/**
 * @param {Recording} recording
 * @param {number} index
 * @param {ArrayBuffer} piece
 */
export function saveSound(recording, index, piece) {
  // Asks the browser not to clear the database when it is short of space.
  if (!index) navigator.storage?.persist?.().catch(() => {});
  return put(`sound/${path(recording)}${String(index).padStart(5, "0")}`, piece);
}

/** @returns {Promise<Examination[]>} The newest first. */
export const allExaminations = async () => (await list("examination/")).reverse();

/**
 * @param {string} id
 * @returns {Promise<Examination | undefined>}
 */
export const findExamination = async (id) => (await list(`examination/${id}/`))[0];

/**
 * @param {Examination} examination
 * @returns {Promise<Recording[]>} By site, and within a site the one that counts first.
 */
export async function recordingsOf({ id }) {
  /** @param {Recording} recording */
  const place = ({ site }) => SITES.findIndex(({ code }) => code === site);
  return (await list(`recording/${id}/`)).sort(
    (a, b) => place(a) - place(b) || b.chosen - a.chosen,
  );
}

/**
 * Leave out those that a repeat has replaced.
 * @param {Recording[]} recordings From `recordingsOf`.
 */
export const counted = (recordings) =>
  recordings.filter(({ site }, at) => site !== recordings[at - 1]?.site);

/** @param {Recording} recording */
export async function wavOf(recording) {
  const [pieces, { sampleRate }] = [await list(`sound/${path(recording)}`), recording];
  return sampleRate ? wavBlob(pieces, sampleRate) : new Blob(pieces, { type: "audio/wav" });
}

/** @param {Recording} recording */
export const deleteRecording = (recording) =>
  remove(`recording/${path(recording)}`, `sound/${path(recording)}`);

/** @param {Examination} examination */
export const deleteExamination = ({ id }) =>
  remove(`examination/${id}/`, `recording/${id}/`, `sound/${id}/`);
