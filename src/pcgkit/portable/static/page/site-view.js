// @ts-check
// The view before a site is recorded: where to put the microphone, and how the last one went.

/** @import { View } from "./dom.js" */
/** @import { Examination, Recording } from "./records.js" */
/** @import { Site } from "./sites.js" */
import { microphoneChoice, moveOn, openButton, record } from "./adding.js";
import { readRecording } from "./analysis.js";
import { button, card, fill, html, muted, row } from "./dom.js";
import { heading, warnings } from "./findings.js";
import { go } from "./navigation.js";
import { counted, saveExamination } from "./records.js";
import { chest, SITES } from "./sites.js";

/**
 * @param {Examination} examination
 * @param {Recording[]} recordings
 * @param {Site} site
 * @returns {Promise<View>}
 */
export async function siteView(examination, recordings, site) {
  const own = recordings.find((each) => each.site === site.code);
  const [last] = counted(recordings).sort((a, b) => b.created - a.created);
  const shown = own ?? last;

  async function skip() {
    const skipped = { ...examination, skipped: [...examination.skipped, site.code] };
    await saveExamination(skipped);
    await moveOn(skipped, site.code);
  }
  return {
    name: "site",
    content: [
      shown && outcome(examination, shown, shown !== own),
      card(
        muted(`${examination.patient} · site ${SITES.indexOf(site) + 1} of ${SITES.length}`),
        html("h1", {}, `${site.name} (${site.code})`),
        chest(examination, recordings, site),
        html("p", {}, site.place),
        muted("Press the microphone flat on bare skin. Tap Record, hold still and do not talk."),
        await microphoneChoice(),
      ),
      row(
        openButton(() => examination, site.code),
        button("See the findings", () => go(examination.id)),
      ),
    ],
    actions: [
      own ? button("Keep, and go on", () => moveOn(examination, site.code)) : button("Skip", skip),
      button(own ? "Record again" : "Record", () => record(examination, site.code), "record"),
    ],
  };
}

/**
 * A few lines on a recording's quality, so that a poor one is repeated while the patient is there.
 * @param {Examination} examination
 * @param {Recording} recording
 * @param {boolean} offersRepeat
 */
function outcome(examination, recording, offersRepeat) {
  const [line, doubts] = [muted("Kept. Analysing…"), html("div", { className: "stack" })];
  fill(doubts, warnings(recording.notices));
  readRecording(examination, recording).then(
    ({ words }) => {
      const brief = words.facts.map(([label, value]) => `${label}: ${value}`).join("\n");
      fill(line, words.refusal ?? brief);
      fill(doubts, warnings([...recording.notices, ...words.warnings]));
    },
    () => fill(line, "Kept, but not analysed."),
  );
  const repeat = button("Repeat", () => go(examination.id, recording.site ?? ""), "small");
  const words = html("div", {}, heading(recording), line);
  const element = card(html("div", { className: "title" }, words, offersRepeat && repeat), doubts);
  return Object.assign(element, { id: "outcome" });
}
