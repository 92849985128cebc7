// @ts-check
// Runs Python off the page's thread, one request at a time.

import { loadPython } from "../pcgkit.js";

/** @type {ReturnType<typeof loadPython>} */
const loading = new Promise((resolve, reject) => {
  // When this fails, as in an old browser, Pyodide would wait for ever. It also needs a media type
  // that not every host sends.
  const { instantiateStreaming, instantiate } = WebAssembly;
  WebAssembly.instantiateStreaming = async (source, imports) => {
    try {
      const response = await source;
      return response.headers.get("Content-Type") === "application/wasm"
        ? await instantiateStreaming(response, imports)
        : await instantiate(await response.arrayBuffer(), imports);
    } catch (error) {
      reject(error);
      throw error;
    }
  };
  loadPython().then(resolve, reject);
});
/** @type {unknown} */
let stream;

/**
 * @param {string} name
 * @param {unknown} argument
 */
async function answer(name, argument) {
  const { call, enoughBeats } = await loading;
  if (name === "load") return enoughBeats;
  if (name === "open_stream") return void (stream = call(name, argument));
  return name === "feed" ? call(name, stream, argument) : call(name, argument);
}

onmessage = ({ data: { name, argument }, ports: [port] }) =>
  answer(name, argument).then(
    (value) => port.postMessage({ value }),
    (error) => port.postMessage({ error: String(error.message ?? error) }),
  );
