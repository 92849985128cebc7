// @ts-check
// Reading an audio file, and writing a WAV.

/** @typedef {{channels: Float32Array[], sampleRate: number}} Sound */

export const FULL_SCALE = 2 ** 15; // of 16 bits
// A phone's memory sets both limits.
const LONGEST_S = 300;
const LARGEST_BYTES = 100e6;
const DECODED_RATE = 48000;
const [PCM, FLOAT, EXTENSIBLE] = [1, 3, 0xfffe];

/** @type {Record<string, (view: DataView, at: number) => number>} By format and bits. */
const SAMPLE_READERS = {
  [`${PCM} 8`]: (view, at) => view.getUint8(at) / 2 ** 7 - 1,
  [`${PCM} 16`]: (view, at) => view.getInt16(at, true) / FULL_SCALE,
  [`${PCM} 24`]: (view, at) => (view.getInt16(at + 1, true) + view.getUint8(at) / 256) / FULL_SCALE,
  [`${PCM} 32`]: (view, at) => view.getInt32(at, true) / 2 ** 31,
  [`${FLOAT} 32`]: (view, at) => view.getFloat32(at, true),
  [`${FLOAT} 64`]: (view, at) => view.getFloat64(at, true),
};

/**
 * @param {File} file
 * @returns {Promise<Sound>}
 */
export async function readAudio(file) {
  const tooLong = new Error(
    `It is too long for this page. Cut it to ${LONGEST_S / 60} minutes, or use pcgkit on a computer`,
  );
  if (!file.size) throw new Error("It is empty");
  if (file.size > LARGEST_BYTES) throw tooLong;
  const bytes = await file.arrayBuffer();
  // Browsers refuse the low rates of stethoscopes and resample the rest, so plain WAV is read here.
  const sound = parseWav(new DataView(bytes)) ?? (await decodeInBrowser(bytes));
  if (sound.channels[0].length > LONGEST_S * sound.sampleRate) throw tooLong;
  return sound;
}

/**
 * One channel as a 16-bit WAV, or as floats if 16 bits would not hold it exactly.
 * @param {Float32Array} samples
 * @param {number} sampleRate
 */
export function wavBlob(samples, sampleRate) {
  const counts = new Int16Array(samples.map((sample) => sample * FULL_SCALE));
  const data = counts.every((count, at) => count === samples[at] * FULL_SCALE)
    ? counts
    : samples.slice();
  const width = data.BYTES_PER_ELEMENT;
  return new Blob(
    [
      ...["RIFF", Uint32Array.of(36 + data.byteLength), "WAVE"],
      ...["fmt ", Uint32Array.of(16), Uint16Array.of(data === counts ? PCM : FLOAT, 1)],
      ...[Uint32Array.of(sampleRate, sampleRate * width), Uint16Array.of(width, 8 * width)],
      ...["data", Uint32Array.of(data.byteLength), data],
    ],
    { type: "audio/wav" },
  );
}

/**
 * @param {DataView} view
 * @returns {Sound | null} Null unless it is an uncompressed WAV.
 */
function parseWav(view) {
  const chunks = wavChunks(view);
  const [header, data] = [chunks.get("fmt "), chunks.get("data")];
  if (!header || !data || header.byteLength < 16) return null;
  const [tag, count, bits] = [0, 2, 14].map((at) => header.getUint16(at, true));
  const format = tag === EXTENSIBLE && header.byteLength >= 26 ? header.getUint16(24, true) : tag;
  const read = SAMPLE_READERS[`${format} ${bits}`];
  if (!read || !count) return null;
  const length = Math.floor((8 * data.byteLength) / bits / count);
  const channels = Array.from({ length: count }, (_, channel) =>
    new Float32Array(length).map((_, index) => read(data, ((index * count + channel) * bits) / 8)),
  );
  return { channels, sampleRate: header.getUint32(4, true) };
}

/**
 * The four letters that name a format or a chunk.
 * @param {DataView} view
 * @param {number} at
 */
function tagAt(view, at) {
  return new TextDecoder().decode(view.buffer.slice(at, at + 4));
}

/** @param {DataView} view */
function wavChunks(view) {
  /** @type {Map<string, DataView>} */
  const chunks = new Map();
  if (tagAt(view, 0) !== "RIFF" || tagAt(view, 8) !== "WAVE") return chunks;
  for (let at = 12; at + 8 <= view.byteLength && !chunks.has("data");) {
    const [stated, left] = [view.getUint32(at + 4, true), view.byteLength - at - 8];
    // A recorder that was cut off leaves the size of its data as 0, or too large.
    const size = stated > left || (!stated && tagAt(view, at) === "data") ? left : stated;
    chunks.set(tagAt(view, at), new DataView(view.buffer, at + 8, size));
    at += 8 + size + (size % 2);
  }
  return chunks;
}

/**
 * @param {ArrayBuffer} bytes
 * @returns {Promise<Sound>}
 */
async function decodeInBrowser(bytes) {
  const audio = await decoderAt(flacRate(new DataView(bytes)) ?? DECODED_RATE)
    .decodeAudioData(bytes)
    .catch(() => {
      throw new Error(
        "This browser does not know its format, or not at so low a rate. Save it as a 16-bit WAV",
      );
    });
  const channels = Array.from({ length: audio.numberOfChannels }, (_, at) =>
    audio.getChannelData(at),
  );
  return { channels, sampleRate: audio.sampleRate };
}

/**
 * Resampling would hide that a lossless file is clipped or too quiet.
 * @param {DataView} view
 * @returns {number | null} The rate that a FLAC file states.
 */
function flacRate(view) {
  const isFlac = view.byteLength > 21 && tagAt(view, 0) === "fLaC";
  return isFlac ? view.getUint32(18) >>> 12 : null;
}

/** @param {number} sampleRate */
function decoderAt(sampleRate) {
  try {
    return new OfflineAudioContext(1, 1, sampleRate);
  } catch {
    return new OfflineAudioContext(1, 1, DECODED_RATE); // A browser need not go under 8 kHz.
  }
}
