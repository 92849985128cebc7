// @ts-check
// pcgkit's default analysis, for a browser, a worker or Node.js. Results have the keys of
// `pcgkit analyze --json`. A research tool, not a medical device.
//
//     const pcgkit = await load();
//     const { result } = await pcgkit.analyze(samples, 48000);

import { describeFindings } from "./analysis/words.js";
import { analyzeSamples } from "./analysis/pipeline.js";
import { LiveStream } from "./analysis/stream.js";
import { openModel } from "./analysis/model.js";

/**
 * @typedef {{code: string, message: string}} Notice A code for programs, a message for people.
 * @typedef {[start_s: number, end_s: number, state: number]} Interval
 *   The state is 0 for unknown, 1 for S1, 2 for systole, 3 for S2 and 4 for diastole.
 *
 * @typedef {object} Beat
 * @property {number} s1_start_s
 * @property {number} s1_end_s
 * @property {number | null} s2_start_s
 * @property {number | null} s2_end_s
 * @property {number} confidence
 *
 * @typedef {object} PhaseMurmur The description is null unless the verdict is `present`.
 * @property {string} verdict
 * @property {number | null} probability
 * @property {string | null} timing
 * @property {string | null} shape
 * @property {number | null} pitch_hz
 * @property {string | null} pitch
 * @property {number | null} level_s1_db
 * @property {number | null} level_s2_db
 * @property {number | null} onset_s
 * @property {number | null} offset_s
 * @property {number[][] | null} heard_s
 *
 * @typedef {object} Murmur
 * @property {string} verdict `present`, `absent` or `unknown`.
 * @property {number | null} probability
 * @property {Notice | null} reason Why it is unknown.
 * @property {number} threshold
 * @property {string | null} phase
 * @property {string | null} timing
 * @property {string | null} loudness
 * @property {PhaseMurmur} systolic
 * @property {PhaseMurmur} diastolic
 * @property {string} note
 *
 * @typedef {object} ExtraSound
 * @property {string} kind `s3`, `s4`, `click`, `opening_snap`, `split_s1` or `split_s2`.
 * @property {string | null} timing
 * @property {string} reference
 * @property {number} delay_s
 * @property {number} time_s
 * @property {number} level_db
 * @property {number} pitch_hz
 * @property {number} beat_share
 * @property {number[][]} by_beat
 *
 * @typedef {object} Result
 * @property {number} schema
 * @property {string} version
 * @property {string} method
 * @property {string} model
 * @property {number} duration_s
 * @property {number} sample_rate_hz
 * @property {boolean} usable
 * @property {Notice | null} reason Why it is not usable.
 * @property {number} quality
 * @property {number | null} heart_rate_bpm
 * @property {Interval[]} intervals
 * @property {Beat[]} beats
 * @property {Murmur} murmur
 * @property {ExtraSound[]} extra_sounds
 * @property {Notice[]} warnings
 *
 * @typedef {object} TypicalBeat Times run from the middle of S1, and levels are against the peak.
 * @property {number} beat_count
 * @property {number | null} s2_s
 * @property {number} cycle_s
 * @property {number[]} times_s
 * @property {number[]} envelope_db One for each of `times_s`.
 * @property {number[]} frequencies_hz
 * @property {number[][]} spectrogram_db For each of `times_s`, one for each frequency.
 * @property {number[]} main_sounds_s Where S1, S2 and the next S1 peak.
 *
 * @typedef {object} Analysis
 * @property {Result} result
 * @property {TypicalBeat | null} typicalBeat
 * @property {Float32Array} signal What was analysed: repaired, and at 2 kHz.
 *
 * @typedef {object} Update The state of a stream, as `pcgkit listen --json` prints it.
 * @property {number} time_s
 * @property {number | null} heart_rate_bpm
 * @property {number} quality
 * @property {Beat[]} beats Those that are new.
 * @property {Notice} guidance
 * @property {number} good_beats
 * @property {Result | null} findings Only from `flush`.
 *
 * @typedef {object} Stream Await each call before making the next.
 * @property {(chunk: ArrayLike<number>) => Promise<Update[]>} feed Take any number of samples, and
 *   give an update for each half second that they complete.
 * @property {() => Promise<Update[]>} flush End with the last beats, and the last minute's findings.
 *
 * @typedef {object} Pcgkit Samples are numbers from one channel, of any gain and offset.
 * @property {(samples: ArrayLike<number>, sampleRate: number) => Promise<Analysis>} analyze
 * @property {(sampleRate: number) => Stream} stream
 * @property {(result: Result) => string[]} describe Each finding, as a clinician would say it.
 * @property {number} enoughBeats The `good_beats` from which the guidance is `enough`.
 */

/**
 * Load the runtime, the graphs and the settings from the folder that holds this module.
 * @param {(url: URL) => Promise<Uint8Array>} [read] By default `fetch`. In Node.js, give `readFile`.
 * @returns {Promise<Pcgkit>}
 */
export async function load(read = fetchBytes) {
  const model = await openModel(new URL(".", import.meta.url), read);
  return {
    analyze: (samples, sampleRate) => analyzeSamples(samples, sampleRate, model),
    stream: (sampleRate) => new LiveStream(sampleRate, model),
    describe: (result) => describeFindings(result, model.settings),
    enoughBeats: model.settings.guidance.enough_beats,
  };
}

/** @param {URL} url */
async function fetchBytes(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} cannot be loaded (${response.status})`);
  return new Uint8Array(await response.arrayBuffer());
}
