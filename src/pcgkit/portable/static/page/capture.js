// @ts-check
// An audio worklet that passes the microphone's first channel to the page, with when it came.

// The checker knows a window's globals, and not a worklet's.
const { AudioWorkletProcessor, registerProcessor } = /** @type {any} */ (globalThis);
const CHUNK = 2048; // samples: 43 ms at 48 kHz

class Capture extends AudioWorkletProcessor {
  #chunk = new Float32Array(CHUNK);
  #filled = 0;

  /** @param {Float32Array[][]} inputs */
  process(inputs) {
    for (const sample of inputs[0][0] ?? []) {
      this.#chunk[this.#filled++] = sample;
      if (this.#filled < CHUNK) continue;
      this.port.postMessage({ chunk: this.#chunk, time_s: Date.now() / 1000 });
      this.#filled = 0;
    }
    return true;
  }
}

registerProcessor("capture", Capture);
