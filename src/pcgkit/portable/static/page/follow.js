// @ts-check
// Live analysis of a recording as it grows. Advice that would come late is not given.

/** @import { Update } from "../pcgkit.js" */
/** @import { Recorder } from "./recorder.js" */
import { feed, loaded, openStream } from "./analysis.js";

const STEP_S = 0.5; // Feeding no more at a time means that Stop never waits for long.
const LATE_S = 2;
const HOPELESS_S = 8; // So far behind, it starts again from the present.

/**
 * @param {Recorder} recorder
 * @param {(update: Update, start_s: number, isLate: boolean) => void} receive The update's times
 *   count from `start_s`.
 */
export async function follow(recorder, receive) {
  const { sampleRate } = recorder;
  let isOver = false;
  const end = () => (isOver = true);
  recorder.finished.then(end, end);
  await loaded;
  let [first, fed] = [0, -Infinity];
  const behind_s = () => (recorder.length() - fed) / sampleRate;
  while (!isOver) {
    if (behind_s() > HOPELESS_S) {
      await openStream(sampleRate);
      first = fed = Math.max(0, recorder.length() - LATE_S * sampleRate);
    } else if (behind_s() < STEP_S) {
      await new Promise((resolve) => setTimeout(resolve, 50));
    } else {
      const chunk = recorder.samples(fed, fed + Math.ceil(STEP_S * sampleRate));
      fed += chunk.length;
      for (const update of await feed(chunk))
        receive(update, first / sampleRate, behind_s() > LATE_S);
    }
  }
}
