// @ts-check
// The four places to listen, with the codes that CirCor gives them, and a drawing of the chest.

/** @import { Examination, Recording } from "./records.js" */
import { svg } from "./dom.js";

export const SITES = [
  {
    code: "AV",
    name: "Aortic",
    place: "Beside the breastbone on the patient’s right, between the second and third ribs.",
    at: [128, 88],
  },
  {
    code: "PV",
    name: "Pulmonary",
    place: "Beside the breastbone on the patient’s left, between the second and third ribs.",
    at: [172, 88],
  },
  {
    code: "TV",
    name: "Tricuspid",
    place: "Beside the lower end of the breastbone, on the patient’s left.",
    at: [170, 140],
  },
  {
    code: "MV",
    name: "Mitral",
    place: "Between the fifth and sixth ribs on the patient’s left, below the collarbone’s middle.",
    at: [209, 166],
  },
];
/** @typedef {typeof SITES[number]} Site */

// The patient's left half, which is mirrored for the right.
const OUTLINE = "M174 0v10c2 14 30 19 62 27c28 7 37 24 40 52l8 121h-36l-8-92c-1 30-3 62-7 92";
const COLLARBONE = "M160 45c20-2 42-8 74-2";
const RIBS = [58, 78, 100, 121, 142, 158]
  .map((y, at) => {
    const [reach, droop] = [[40, 58, 68, 72, 72, 70][at], [0, 1, 3, 8, 16, 36][at]];
    return `M158 ${y}q${0.6 * reach} ${droop + 5} ${reach} ${0.5 * droop - 5}`;
  })
  .join("");
const BREASTBONE = "M140 46q10 5 20 0l1 14l-4 14l2 72l-5 14l-4 14l-4-14l-5-14l2-72l-4-14z";

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 * @param {Site} site
 */
export function stateOf({ skipped }, recordings, { code }) {
  if (recordings.some(({ site }) => site === code)) return "recorded";
  return skipped.includes(code) ? "skipped" : "not recorded";
}

/**
 * The chest from the front. Each site is a link to where it is recorded.
 * @param {Examination} examination
 * @param {Recording[]} recordings
 * @param {Site} [current]
 */
export function chest(examination, recordings, current) {
  /** @param {string} transform */
  const half = (transform) =>
    svg(
      "g",
      { transform },
      svg("path", { class: "skin", d: `${OUTLINE}H149V0z` }),
      svg("path", { class: "outline", d: OUTLINE }),
      svg("path", { class: "bone", d: COLLARBONE + RIBS }),
    );
  const spots = SITES.map((site) => {
    const [state, [x, y]] = [stateOf(examination, recordings, site), site.at];
    return svg(
      "a",
      {
        href: `#${examination.id}/${site.code}`,
        class: site === current ? "spot current" : "spot",
        "data-state": state,
        "aria-label": `${site.name} site, ${state}`,
      },
      svg("circle", { class: "halo", cx: x, cy: y, r: 22 }),
      svg("circle", { cx: x, cy: y, r: 15 }),
      svg("text", { x, y: y + 4 }, site.code),
    );
  });
  return svg(
    "svg",
    { class: "chest", viewBox: "0 0 300 210", role: "group", "aria-label": "The chest" },
    half("matrix(-1 0 0 1 300 0)"),
    half(""),
    svg("path", { class: "breastbone", d: BREASTBONE }),
    svg("text", { x: 42, y: 16 }, "Patient’s right"),
    svg("text", { x: 260, y: 16 }, "Patient’s left"),
    ...spots,
  );
}
