// @ts-check
// What examinations and recordings are called, on the page and as files.

/** @import { Examination, Recording } from "./records.js" */

const LONGEST_STEM = 40;

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 */
export const titleOf = ({ patient }, [first]) => patient || first?.file || "Quick recording";

/** @param {number} time */
export const dateWords = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

/**
 * Such as `Ana-Silva-2031-05-17-104207`, in local time.
 * @param {Examination} examination
 */
export function stemOf({ patient, created }) {
  const local = new Date(created - 60_000 * new Date(created).getTimezoneOffset()).toISOString();
  return `${plain(patient)}-${local.slice(0, 19).replace("T", "-").replaceAll(":", "")}`;
}

/**
 * @param {Examination} examination
 * @param {Recording} recording
 */
export function wavName(examination, { file, site }) {
  if (site) return `${stemOf(examination)}_${site}.wav`;
  return `${file ? plain(file.replace(/\.\w+$/, "")) : stemOf(examination)}.wav`;
}

/**
 * A short name that every file system takes.
 * @param {string} text
 */
function plain(text) {
  const words = text.match(/[\p{L}\p{M}\p{N}_]+/gu) ?? ["heart"];
  return [...words.join("-")].slice(0, LONGEST_STEM).join("");
}
