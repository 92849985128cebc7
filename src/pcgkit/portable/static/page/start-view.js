// @ts-check
// The first view: start an examination or a quick recording, or go back to an earlier one.

/** @import { View } from "./dom.js" */
import { microphoneChoice, openButton, record } from "./adding.js";
import { button, card, html, muted } from "./dom.js";
import { LIMITS } from "./findings.js";
import { dateWords, titleOf } from "./names.js";
import { go } from "./navigation.js";
import * as records from "./records.js";
import { SITES } from "./sites.js";

/** @returns {Promise<View>} */
export async function startView() {
  const label = html("input", { autocomplete: "off", placeholder: "A name or a code" });
  const form = html(
    "form",
    {},
    html("label", {}, "Patient", label),
    html("button", { className: "primary" }, "Start the examination"),
  );
  form.onsubmit = async (event) => {
    event.preventDefault();
    form.inert = true;
    const examination = records.newExamination(
      label.value.trim() || `Patient of ${dateWords(Date.now())}`,
    );
    await records.saveExamination(examination);
    go(examination.id, SITES[0].code);
  };
  const labelled = () => records.newExamination(label.value.trim());
  const kept = await Promise.all((await records.allExaminations()).map(entry));
  return {
    name: "start",
    content: [
      card(
        html("h1", {}, "Examine a patient"),
        muted("Record four places on the chest, in turn."),
        form,
      ),
      card(
        html("h2", {}, "Or make one recording"),
        muted(
          "In a quiet room, press the phone’s microphone or a plug-in stethoscope on bare skin, " +
            "beside the breastbone on the patient’s left. Tap Record, and hold still.",
        ),
        await microphoneChoice(),
      ),
      card(
        html("h2", {}, "Kept on this device"),
        muted(
          "This page keeps every recording until you delete it, and sends nothing anywhere. " +
            "Download those that matter: clearing the browser’s data deletes them too.",
        ),
        kept.length > 0 && html("ul", { className: "kept" }, ...kept),
      ),
      muted(LIMITS),
    ],
    actions: [openButton(labelled), button("Record", () => record(labelled(), null), "record")],
  };
}

/** @param {records.Examination} examination */
async function entry(examination) {
  const recordings = records.counted(await records.recordingsOf(examination));
  const sites = recordings.filter(({ site }) => site).length;
  const extent = sites ? ` · ${sites} of ${SITES.length} sites` : "";
  const link = html(
    "a",
    { href: `#${examination.id}` },
    html("b", {}, titleOf(examination, recordings)),
    html("small", {}, dateWords(examination.created) + extent),
  );
  return html("li", {}, link);
}
