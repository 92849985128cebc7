// @ts-check
// Making a recording, and storing it as it comes, so that a closed tab costs only its last moment.

/** @import { Examination } from "./records.js" */
import { openMicrophone } from "./microphone.js";
import { newRecording, saveExamination, saveRecording, saveSound } from "./records.js";

export const LONGEST_S = 60;
const PIECE_S = 0.25;
const SECOND_OF_CHUNKS = 24; // The first is left out, as a microphone starts unevenly.
const CLOCK_JITTER_S = 0.15;
const FULL_SCALE = 2 ** 15;
const PROCESSED = "This browser filtered the microphone for speech, which may hide heart sounds.";

/** @param {string} cause */
const endedEarly = (cause) =>
  `The recording stopped because ${cause}. The sound until then is kept.`;

/**
 * A busy device drops sound without a word, and the recording then falls behind the clock.
 * @param {number[]} lags_s
 */
function lostSound(lags_s) {
  const lost_s =
    Math.min(...lags_s.slice(-SECOND_OF_CHUNKS)) - Math.min(...lags_s.slice(SECOND_OF_CHUNKS));
  const notice = `This device was too busy, and dropped ${lost_s.toFixed(1)} s of sound. Do not rely on the rate or the rhythm: close other apps, and record again.`;
  return lost_s > CLOCK_JITTER_S ? [notice] : [];
}

/**
 * Record until `stop` is called, the time is up or something interrupts.
 * @param {Examination} examination
 * @param {string | null} site
 */
export async function startRecording(examination, site) {
  // A screen that sleeps would end the recording. Safari allows this only just after a tap.
  const awake = navigator.wakeLock?.request().catch(() => null);
  const letSleep = () => awake?.then((lock) => lock?.release());
  /** @type {(notice?: string) => void} */
  let stop = () => {};
  /** @type {Promise<string | undefined>} */
  const stopped = new Promise((resolve) => (stop = resolve));
  const microphone = await openMicrophone(receive, (cause) => stop(endedEarly(cause))).catch(
    (error) => {
      letSleep();
      throw error;
    },
  );
  const { sampleRate, name } = microphone;
  const notices = microphone.isProcessed ? [PROCESSED] : [];
  const recording = newRecording(examination, site, { sampleRate, microphone: name });
  const counts = new Int16Array(LONGEST_S * sampleRate);
  let [length, stored, pieces] = [0, 0, 0];
  /** @type {number[]} For each chunk, the clock less the length of the sound before it. */
  const lags_s = [];
  const watch = setInterval(
    () => microphone.hasEnded() && stop(endedEarly("the microphone was turned off")),
    1000 * PIECE_S,
  );

  /**
   * @param {Float32Array} chunk
   * @param {number} time_s
   */
  function receive(chunk, time_s) {
    lags_s.push(time_s - length / sampleRate);
    for (const sample of chunk.subarray(0, counts.length - length)) {
      counts[length++] = Math.max(
        -FULL_SCALE,
        Math.min(Math.round(sample * FULL_SCALE), FULL_SCALE - 1),
      );
    }
    if (length === counts.length) stop();
    else if (length - stored >= PIECE_S * sampleRate) store();
  }

  function store() {
    if (!pieces) {
      saveExamination(examination);
      // This stands unless the recording comes to a proper end.
      saveRecording({ ...recording, notices: [...notices, endedEarly("the page was closed")] });
    }
    const piece = counts.slice(stored, length);
    stored = length;
    return saveSound(recording, pieces++, piece.buffer);
  }

  /** @param {string | undefined} notice */
  async function finish(notice) {
    microphone.close();
    clearInterval(watch);
    letSleep();
    if (!length) throw new Error("No sound came from the microphone. Try again.");
    recording.notices = [...notices, ...lostSound(lags_s), ...(notice ? [notice] : [])];
    await Promise.all([store(), saveRecording(recording)]);
    return { isInterrupted: Boolean(notice) };
  }

  return {
    microphone: name,
    sampleRate,
    notices,
    /** How many samples there are so far. */
    length: () => length,
    /** @type {(first: number, end: number) => Float32Array} As they are stored. */
    samples: (first, end) =>
      new Float32Array(counts.subarray(first, end)).map((n) => n / FULL_SCALE),
    stop: () => stop(),
    finished: stopped.then(finish),
  };
}

/** @typedef {Awaited<ReturnType<typeof startRecording>>} Recorder */
