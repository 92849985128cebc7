// @ts-check
// Turning a user's file into a WAV that pcgkit reads.

import { plainWavSeconds, wavBlob } from "./wav.js";

// A phone's memory sets both limits.
const LONGEST_S = 300;
const LARGEST_BYTES = 100e6;
const DECODED_RATE = 48000;
const PADDING_S = 0.25; // The length that a lossy file states includes its encoder's padding.
const TOO_LONG = `it is too long for this page. Cut it to ${LONGEST_S / 60} minutes, or use pcgkit on a computer`;
const UNKNOWN_FORMAT =
  "this browser does not know its format, or not at so low a rate. Save it as a 16-bit WAV";

/**
 * @param {File} file
 * @returns {Promise<{wav: Blob, notices: string[]}>}
 */
export async function asWav(file) {
  /** @param {string} cause */
  const refusal = (cause) => new Error(`${file.name} cannot be opened: ${cause}.`);
  if (!file.size) throw refusal("it is empty");
  if (file.size > LARGEST_BYTES) throw refusal(TOO_LONG);
  const plain_s = await plainWavSeconds(file);
  const stated_s = plain_s ?? (await statedSeconds(file));
  if (Number.isNaN(stated_s)) throw refusal(UNKNOWN_FORMAT);
  if (stated_s > LONGEST_S + 1) throw refusal(TOO_LONG);
  // Browsers refuse the low rates of stethoscopes, and resample the rest.
  if (plain_s !== null) return { wav: file, notices: [] };

  const audio = await decode(await file.arrayBuffer()).catch(() => {
    throw refusal(UNKNOWN_FORMAT);
  });
  if (audio.duration > LONGEST_S + 1) throw refusal(TOO_LONG);
  // A decoder stops at damage without a word.
  const missing = `Part of the file is missing or damaged: only ${audio.duration.toFixed(1)} s of the ${stated_s.toFixed(1)} s that it states could be read.`;
  return { wav: floatWav(audio), notices: audio.duration < stated_s - PADDING_S ? [missing] : [] };
}

/**
 * @param {File} file
 * @returns {Promise<number>} Its length, found without decoding it. NaN if it cannot be played.
 */
async function statedSeconds(file) {
  const audio = Object.assign(new Audio(), { preload: "metadata", src: URL.createObjectURL(file) });
  await new Promise((resolve) => {
    audio.onerror = audio.onseeked = resolve;
    // What a browser recorded states no length, but a seek to its end finds it.
    audio.onloadedmetadata = () =>
      Number.isFinite(audio.duration) ? resolve(null) : (audio.currentTime = 1e9);
    audio.load(); // Safari loads nothing unasked.
  });
  URL.revokeObjectURL(audio.src);
  return audio.duration;
}

/** @param {ArrayBuffer} bytes */
async function decode(bytes) {
  // Resampling would hide that a lossless file is clipped or too quiet.
  const isFlac = new TextDecoder().decode(bytes.slice(0, 4)) === "fLaC";
  const rate = isFlac ? new DataView(bytes).getUint32(18) >>> 12 : DECODED_RATE;
  return decoderAt(rate).decodeAudioData(bytes);
}

/** @param {number} sampleRate */
function decoderAt(sampleRate) {
  try {
    return new OfflineAudioContext(1, 1, sampleRate);
  } catch {
    return new OfflineAudioContext(1, 1, DECODED_RATE); // A browser need not go under 8 kHz.
  }
}

/** @param {AudioBuffer} audio */
function floatWav(audio) {
  const channels = audio.numberOfChannels;
  const frames = new Float32Array(audio.length * channels);
  for (let channel = 0; channel < channels; channel++) {
    audio
      .getChannelData(channel)
      .forEach((sample, at) => (frames[at * channels + channel] = sample));
  }
  return wavBlob([frames.buffer], audio.sampleRate, { channels, isFloat: true });
}
