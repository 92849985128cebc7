// @ts-check
// Findings as a clinician would say them. It mirrors pcgkit.analysis.words.

/** @import { Result } from "../pcgkit.js" */
/** @import { Settings } from "./model.js" */
import { round } from "./arrays.js";

/**
 * A phrase for each murmur, and then for each extra sound.
 * @param {Result} result
 * @param {Settings} settings
 * @returns {string[]}
 */
export function describeFindings({ murmur, extra_sounds }, { words, murmur: { likely } }) {
  /** @type {(table: string[][], key: string | null) => string} */
  const lookUp = (table, key) => Object.fromEntries(table)[String(key)] ?? key;
  const phases = Object.entries({ systolic: murmur.systolic, diastolic: murmur.diastolic });
  const heard = phases.filter(([, each]) => each.verdict === "present");
  const murmurs = heard.map(([phase, { timing, shape, pitch_hz, heard_s, probability }], index) => {
    const loud = murmur.loudness === "loud" && !index ? "loud " : "";
    const isDoubtful = Number(probability) < likely && Number(murmur.probability) >= likely;
    const name = `${lookUp(words.timing_prefixes, timing)}${phase} ${lookUp(words.shape_names, shape)} murmur`;
    const parts = heard_s?.map(([start_s, end_s]) => `from ${round(start_s)} to ${round(end_s)} s`);
    return `${isDoubtful ? "possible " : ""}${loud}${name}, ${10 * round(Number(pitch_hz) / 10)} Hz${parts ? `, ${parts.join(" and ")}` : ""}`;
  });
  const sounds = extra_sounds.map(({ kind, timing, beat_share, delay_s }) => {
    const name = timing ? lookUp(words.click_names, timing) : lookUp(words.sound_names, kind);
    if (!kind.startsWith("split")) return name;
    return `${name}${beat_share < words.steady_share ? " in some beats" : ""}, ${round(1000 * delay_s)} ms`;
  });
  return [...murmurs, ...sounds];
}
