// @ts-check
// pcgkit's own Python, run by Pyodide in a browser, a worker or Node.js. It needs only `vendor/`
// beside it. A research tool, not a medical device.
//
//     const pcgkit = await load();
//     const { result } = await pcgkit.analyze(samples, 48000);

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
 * @typedef {object} MainKeys
 * @property {number} duration_s
 * @property {boolean} usable
 * @property {Notice | null} reason Why it is not usable.
 * @property {number} quality
 * @property {number | null} heart_rate_bpm
 * @property {Interval[]} intervals
 * @property {Beat[]} beats
 * @property {{verdict: string, probability: number | null} & Record<string, any>} murmur
 * @property {Notice[]} warnings
 *
 * @typedef {MainKeys & Record<string, any>} Result All that `pcgkit analyze --json` prints.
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

const VENDOR = new URL("vendor/", import.meta.url);
const ARCHIVES = ["numpy.bin", "pcgkit.bin"]; // gzipped tar files
const [PACKAGES, BYTECODE] = ["/packages", "/pcgkit-bytecode"];
const CALLERS_MISTAKES = ["UsageError", "InputError"];

/**
 * Start Python, from the folder that holds this module.
 * @param {(url: URL) => Promise<Uint8Array>} [read] By default `fetch`. In Node.js, give `readFile`.
 * @returns {Promise<Pcgkit>}
 */
export async function load(read = fetchBytes) {
  const { call, enoughBeats } = await loadPython(read);
  return {
    async analyze(samples, sampleRate) {
      const analysis = call("analyze", numbers(samples), sampleRate);
      return { ...analysis, signal: new Float32Array(analysis.signal.buffer) };
    },
    stream(sampleRate) {
      const stream = call("open_stream", sampleRate);
      return {
        feed: async (chunk) => call("feed", stream, numbers(chunk)),
        flush: async () => call("flush", stream),
      };
    },
    describe: (result) => call("describe", JSON.stringify(result)),
    enoughBeats,
  };
}

/**
 * Start Python, and return a way to call the functions of `pcgkit.portable.bridge`. This is for the
 * page, and may change with any release.
 * @param {(url: URL) => Promise<Uint8Array>} [read]
 * @returns {Promise<{call: (name: string, ...args: unknown[]) => any, enoughBeats: number}>}
 */
export async function loadPython(read = fetchBytes) {
  const [pyodide, ...archives] = await Promise.all([
    startPyodide(),
    ...ARCHIVES.map((name) => read(new URL(name, VENDOR)).then(gunzipped)),
  ]);
  for (const archive of archives) unpack(archive, pyodide.FS);
  const keepBytecode = await restoreBytecode(pyodide.FS);
  pyodide.runPython("import sys; sys.dont_write_bytecode = False");
  const bridge = pyodide.pyimport("pcgkit.portable.bridge");

  /** @type {(name: string, ...args: unknown[]) => any} */
  function call(name, ...args) {
    const copies = pyodide.toPy(args);
    try {
      const answer = bridge.call(name, copies);
      return answer.type === "tuple" ? decoded(answer) : answer;
    } catch (cause) {
      if (!(cause instanceof pyodide.ffi.PythonError)) throw cause;
      const { type } = /** @type {{type: string}} */ (cause);
      const message = pyodide.runPython("import sys; str(sys.last_exc)");
      throw new (CALLERS_MISTAKES.includes(type) ? RangeError : Error)(message, { cause });
    } finally {
      copies.destroy();
    }
  }
  const { enoughBeats } = call("prepare");
  keepBytecode();
  return { call, enoughBeats };
}

async function startPyodide() {
  const [{ loadPyodide }, { default: createPyodideModule }] = await Promise.all(
    ["pyodide.js", "pyodide.asm.js"].map((name) => import(new URL(name, VENDOR).href)),
  );
  // Pyodide would take a `file:` URL for a relative path.
  const { fileURLToPath } = VENDOR.protocol === "file:" ? await import("node:" + "url") : {};
  return loadPyodide({
    createPyodideModule,
    indexURL: fileURLToPath?.(VENDOR) ?? VENDOR.href,
    lockFileContents: { info: { abi_version: "2026_0" }, packages: {} }, // It is to fetch none.
    fsInit: async (/** @type {any} */ files) => files.mkdir(PACKAGES),
    env: { PYTHONPATH: PACKAGES, PYTHONPYCACHEPREFIX: BYTECODE },
    convertNullToNone: true,
  });
}

/** @param {Uint8Array} bytes */
async function gunzipped(bytes) {
  const stream = new Blob([new Uint8Array(bytes)]).stream();
  const response = new Response(stream.pipeThrough(new DecompressionStream("gzip")));
  return new Uint8Array(await response.arrayBuffer());
}

/**
 * @param {Uint8Array} tar In which a header of 512 bytes comes before each file.
 * @param {any} files Python's file system.
 */
function unpack(tar, files) {
  const decoder = new TextDecoder();
  for (let at = 0; tar[at];) {
    const [name, size, date_s] = [0, 124, 136].map(
      (field) => decoder.decode(tar.subarray(at + field, at + field + 100)).split("\0")[0],
    );
    const [path, length] = [`${PACKAGES}/${name}`, parseInt(size, 8)];
    files.mkdirTree(path.slice(0, path.lastIndexOf("/")));
    files.writeFile(path, tar.subarray(at + 512, at + 512 + length), { canOwn: true });
    files.utime(path, 0, 1000 * parseInt(date_s, 8));
    at += 512 * (1 + Math.ceil(length / 512));
  }
}

/**
 * Bring back what Python compiled at the last visit. Without it, the start is only slower.
 * @param {any} files Python's file system.
 * @returns {Promise<() => void>} A function that keeps what it has compiled since.
 */
async function restoreBytecode(files) {
  if (!globalThis.indexedDB) return () => {};
  files.mkdirTree(BYTECODE);
  files.mount(files.filesystems.IDBFS, {}, BYTECODE);
  await new Promise((resolve) => files.syncfs(true, resolve));
  return () => files.syncfs(false, () => {});
}

/** @param {any} answer JSON, and the bytes that it refers to. */
function decoded(answer) {
  const [json, buffers] = answer.toJs();
  answer.destroy();
  return JSON.parse(json, (_, value) => buffers[value?.bytes] ?? value);
}

/** @param {ArrayLike<number>} samples */
function numbers(samples) {
  if (samples instanceof Float32Array) return samples;
  const isTyped = ArrayBuffer.isView(samples) && typeof samples[0] !== "bigint";
  const isPlain = Array.isArray(samples) && samples.every((each) => typeof each === "number");
  if ((isTyped || isPlain) && "length" in samples) return Float64Array.from(samples);
  throw new RangeError("The samples are not an array of numbers: give one channel");
}

/** @param {URL} url */
async function fetchBytes(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} cannot be loaded (${response.status})`);
  return new Uint8Array(await response.arrayBuffer());
}
