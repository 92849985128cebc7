// @ts-check
// Listening to a recording, while a cursor follows it along its trace.

/** @import { Reading } from "./analysis.js" */
import { html, svg } from "./dom.js";
import { strip } from "./findings.js";

export const OUTPUTS = /** @type {const} */ ([
  ["speaker", "Phone speaker", "pitch raised"],
  ["headphones", "Headphones", "true pitch"],
]);
/** @type {keyof Reading["sounds"]} The last choice, which the next player starts with. */
let preferred = "speaker";
let playerCount = 0;

/** @param {Reading} reading */
export function player(reading) {
  /** @param {typeof preferred} output */
  const url = (output) =>
    URL.createObjectURL(new Blob([reading.sounds[output]], { type: "audio/wav" }));
  const audio = html("audio", { controls: true, src: url(preferred) });
  const [box, cursor] = [strip(reading), svg("rect", { class: "cursor", height: "100%" })];
  const [drawing, { duration_s }] = [box.children[0], reading.result];
  drawing.append(cursor);

  function moveCursor() {
    const share = audio.currentTime / duration_s;
    Object.assign(cursor.style, { width: "2px", transform: `translateX(${100 * share}%)` });
    if (audio.paused) return;
    box.scrollLeft = share * box.scrollWidth - box.clientWidth / 2;
    requestAnimationFrame(moveCursor);
  }
  audio.onseeked = () => audio.paused && moveCursor();
  audio.onplay = () => {
    for (const other of document.querySelectorAll("audio")) if (other !== audio) other.pause();
    moveCursor();
  };
  box.onclick = ({ clientX }) => {
    const { left, width } = drawing.getBoundingClientRect();
    audio.currentTime = (duration_s * (clientX - left)) / width;
  };

  const name = `output-${playerCount++}`;
  const choices = OUTPUTS.map(([output, label, effect]) => {
    const input = html("input", { type: "radio", name, checked: output === preferred });
    input.onchange = () => {
      const { currentTime, paused, src } = audio;
      URL.revokeObjectURL(src);
      Object.assign(audio, { src: url((preferred = output)), currentTime, autoplay: !paused });
    };
    return html("label", {}, input, label, " ", html("small", {}, effect));
  });
  const group = { className: "choice", role: "radiogroup", ariaLabel: "Listen with" };
  return [box, audio, html("div", group, ...choices)];
}
