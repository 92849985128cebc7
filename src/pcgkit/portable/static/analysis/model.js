// @ts-check
// The two graphs and their settings, on onnxruntime-web.

import { argmax, rowsOf, sigmoid, sum } from "./arrays.js";

/**
 * @typedef {Record<string, any>} Settings settings.json, or one of its groups.
 *
 * @typedef {object} Frame The frame network's outputs for 20 ms.
 * @property {number[]} stateLogits S1, systole, S2 and diastole.
 * @property {number[]} states Their probabilities.
 * @property {number} heart The probability that a heart can be heard.
 * @property {number} confidence That, times the probability of the likeliest state.
 * @property {number} murmur A logit, like the next two. Each is NaN if the model lacks it.
 * @property {number} s2Heard
 * @property {number} tooFast
 * @property {boolean} isGap Whether it stands for a gap, where the network was not run.
 * @property {number} [shift_s] How far its stretch was moved to lie on the recording's grid.
 *
 * @typedef {object} Model
 * @property {Settings} settings
 * @property {(audio: Float32Array) => Promise<Frame[]>} predictFrames
 * @property {(audio: Float32Array, anchors: number[][], murmurLogits: number[])
 *   => Promise<Record<string, Float32Array>>} predictBeat The outputs of beat.onnx, flat.
 */

/** @type {Frame} */
export const GAP_FRAME = {
  stateLogits: [0, 0, 0, 0],
  states: [0.25, 0.25, 0.25, 0.25],
  heart: 0,
  confidence: 0,
  murmur: 0,
  s2Heard: 0,
  tooFast: 0,
  isGap: true,
};

/**
 * @param {URL} folder
 * @param {(url: URL) => Promise<Uint8Array>} read
 * @returns {Promise<Model>}
 */
export async function openModel(folder, read) {
  const names = ["settings.json", "pcgkit.onnx", "beat.onnx", "vendor/ort-wasm-simd-threaded.wasm"];
  const [ort, json, frameFile, beatFile, wasmBinary] = await Promise.all([
    import(new URL("vendor/ort.wasm.min.js", folder).href),
    ...names.map((name) => read(new URL(name, folder))),
  ]);
  const mjs = new URL("vendor/ort-wasm-simd-threaded.js", folder).href;
  // More threads would need headers that a static host does not send.
  Object.assign(ort.env.wasm, { numThreads: 1, wasmBinary, wasmPaths: { mjs } });
  const frameGraph = await ort.InferenceSession.create(frameFile, { logSeverityLevel: 3 });
  const beatGraph = await ort.InferenceSession.create(beatFile, { logSeverityLevel: 3 });
  const settings = JSON.parse(new TextDecoder().decode(json));
  /** @param {Float32Array} audio */
  const batch = (audio) => new ort.Tensor("float32", audio, [1, audio.length]);
  return {
    settings,
    async predictFrames(audio) {
      const { logits } = await frameGraph.run({ audio: batch(audio) });
      const outputs = settings.frame_outputs;
      return rowsOf(logits.data, outputs.length).map((row) => namedFrame(row, outputs));
    },
    async predictBeat(audio, anchors, murmurLogits) {
      const outputs = await beatGraph.run({
        audio: batch(audio),
        anchors_s: new ort.Tensor("float64", anchors.flat(), [anchors.length, 3]),
        frame_murmur_logits: new ort.Tensor("float32", murmurLogits, [anchors.length]),
      });
      const flat = Object.keys(outputs).map((name) => [name, new Float32Array(outputs[name].data)]);
      return Object.fromEntries(flat);
    },
  };
}

/**
 * @param {Float32Array} logits
 * @param {string[]} outputs The name of each.
 * @returns {Frame}
 */
function namedFrame(logits, outputs) {
  /** @param {string} name */
  const logit = (name) => logits[outputs.indexOf(name)] ?? NaN;
  const stateLogits = ["s1", "systole", "s2", "diastole"].map(logit);
  const likeliest = argmax(stateLogits);
  const odds = stateLogits.map((each) => Math.exp(each - stateLogits[likeliest]));
  const states = odds.map((each) => each / sum(odds));
  const heart = sigmoid(logit("heart"));
  return {
    stateLogits,
    states,
    heart,
    confidence: heart * states[likeliest],
    murmur: logit("murmur"),
    s2Heard: logit("s2_heard"),
    tooFast: logit("too_fast"),
    isGap: false,
  };
}
