// @ts-check
// Writing a WAV file, and reading just enough of one to know who should decode it.

const [PCM, FLOAT, EXTENSIBLE] = [1, 3, 0xfffe];

/**
 * @param {ArrayBuffer[]} pieces The samples, with their channels interleaved.
 * @param {number} sampleRate
 * @param {{channels?: number, isFloat?: boolean}} [layout] By default one channel of 16 bits.
 */
export function wavBlob(pieces, sampleRate, { channels = 1, isFloat = false } = {}) {
  const [data, width] = [new Blob(pieces), isFloat ? 4 : 2];
  return new Blob(
    [
      ...["RIFF", Uint32Array.of(36 + data.size), "WAVE"],
      ...["fmt ", Uint32Array.of(16), Uint16Array.of(isFloat ? FLOAT : PCM, channels)],
      Uint32Array.of(sampleRate, sampleRate * channels * width),
      Uint16Array.of(channels * width, 8 * width),
      ...["data", Uint32Array.of(data.size), data],
    ],
    { type: "audio/wav" },
  );
}

/**
 * @param {Blob} file
 * @returns {Promise<number | null>} Its length in seconds, or null unless it is an uncompressed WAV.
 */
export async function plainWavSeconds(file) {
  const start = await file.slice(0, 2 ** 16).arrayBuffer();
  const header = /^(RIFF|RF64).{4}WAVE.*?fmt .{4}(?=.{16})/s.exec(
    new TextDecoder("latin1").decode(start),
  );
  if (!header) return null;
  const format = new DataView(start, header[0].length);
  const [tag, channels, bits] = [0, 2, 14].map((at) => format.getUint16(at, true));
  const bytesASecond = (format.getUint32(4, true) * channels * bits) / 8;
  if (![PCM, FLOAT, EXTENSIBLE].includes(tag)) return null;
  return bytesASecond ? file.size / bytesASecond : 0; // pcgkit says what is wrong with the header.
}
