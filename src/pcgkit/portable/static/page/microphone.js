// @ts-check
// The microphone, with the browser's processing for speech turned off: it takes a heart for noise.

const PROCESSING = /** @type {const} */ ([
  "echoCancellation",
  "autoGainControl",
  "noiseSuppression",
]);
/** @type {Record<string, string>} */
const PROBLEMS = {
  NotAllowedError:
    "The microphone is blocked. Allow it in the browser’s settings for this page, or open a file.",
  NotFoundError: "No microphone was found. Connect one, or open a file.",
  OverconstrainedError: "The chosen microphone is not there. Connect it, or choose another.",
};

/** The id of the microphone to use. With none, the browser chooses. */
export const choice = { deviceId: "" };

/** Those that have names, which a browser gives only once it has been allowed to record. */
export async function listMicrophones() {
  const devices = (await navigator.mediaDevices?.enumerateDevices()) ?? [];
  return devices.filter(({ kind, label }) => kind === "audioinput" && label);
}

/**
 * @param {(chunk: Float32Array, time_s: number) => void} receive
 * @param {(cause: string) => void} interrupted Is called when sound stops coming.
 */
export async function openMicrophone(receive, interrupted) {
  if (!navigator.mediaDevices) {
    throw new Error(
      "A microphone needs HTTPS or localhost. Open the page at such an address, or open a file.",
    );
  }
  const audio = {
    ...Object.fromEntries(PROCESSING.map((name) => [name, false])),
    ...(choice.deviceId && { deviceId: { exact: choice.deviceId } }),
  };
  const media = await navigator.mediaDevices.getUserMedia({ audio }).catch((error) => {
    throw new Error(
      PROBLEMS[error.name] ??
        "The microphone cannot be opened. Close other apps that use it, or open a file.",
    );
  });
  const [track] = media.getAudioTracks();
  const granted = track.getSettings();
  try {
    // At the microphone's own rate nothing is resampled, so a clipped peak stays flat and is seen.
    const context = new AudioContext({ sampleRate: granted.sampleRate });
    await context.audioWorklet.addModule(new URL("capture.js", import.meta.url));
    const capture = new AudioWorkletNode(context, "capture");
    // Some browsers run only what leads to the loudspeaker. The worklet's output is silence.
    context.createMediaStreamSource(media).connect(capture).connect(context.destination);
    await context.resume();
    capture.port.onmessage = ({ data }) => receive(data.chunk, data.time_s);

    // To go on after any of these would join two stretches, and show a false interval.
    const taken = () => interrupted("a call, the screen lock or another app took the microphone");
    context.onstatechange = () => context.state === "running" || taken();
    track.onmute = taken;
    track.onended = () => interrupted("the microphone was disconnected");
    document.onvisibilitychange = () => document.hidden && interrupted("the page left the screen");
    return {
      name: track.label,
      sampleRate: context.sampleRate,
      isProcessed: PROCESSING.some((name) => granted[name]),
      hasEnded: () => track.readyState === "ended",
      close() {
        capture.port.onmessage = context.onstatechange = document.onvisibilitychange = null;
        track.stop();
        context.close().catch(() => {}); // It may be closed already.
      },
    };
  } catch (cause) {
    track.stop();
    throw new Error("This browser cannot record. Update it, or open a file.", { cause });
  }
}
