// @ts-check
// Runs an exported pcgkit.js under Node.js: `node run.js MODULE_URL JOBS_FILE`. Each job names a
// file of float64 samples, and gets a line of JSON.

const { process } = /** @type {any} */ (globalThis);
const { readFile } = await import("node:" + "fs/promises"); // The checker has no types for Node.js.

/** @type {import("../../src/pcgkit/portable/static/pcgkit.js")} */
const { load } = await import(process.argv[2]);
const pcgkit = await load(readFile);

for (const { file, rate, live, given } of JSON.parse(await readFile(process.argv[3], "utf8"))) {
  const { buffer } = new Uint8Array(await readFile(file));
  const numbers = new Float64Array(buffer);
  /** @type {Record<string, any>} */
  const others = {
    bytes: buffer,
    channels: [numbers, numbers],
    list: [...numbers],
    counts: Int16Array.from(numbers),
  };
  const samples = others[given] ?? numbers;
  try {
    console.log(JSON.stringify(await (live ? follow : analyze)(samples, rate)));
  } catch (error) {
    console.log(JSON.stringify(String(error)));
  }
}

/**
 * @param {Float64Array} samples
 * @param {number} rate
 */
async function analyze(samples, rate) {
  const { result, typicalBeat, signal } = await pcgkit.analyze(samples, rate);
  const words = pcgkit.describe(structuredClone(result));
  return { result, typicalBeat, words, signal: [...signal] };
}

/**
 * @param {Float64Array} samples
 * @param {number} rate
 */
async function follow(samples, rate) {
  const stream = pcgkit.stream(rate);
  const updates = [];
  for (let at = 0; at < samples.length; at += 777) {
    updates.push(...(await stream.feed(samples.subarray(at, at + 777))));
  }
  return [...updates, ...(await stream.flush())];
}

export {};
