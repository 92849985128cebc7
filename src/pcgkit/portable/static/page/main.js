// @ts-check
// The page: show the view that the address names, and say how the analysis is loading.

import { stopRecording } from "./adding.js";
import { loaded } from "./analysis.js";
import { fill, find, html, show, showProblem } from "./dom.js";
import { examinationView } from "./examination-view.js";
import { currentPlace } from "./navigation.js";
import { findExamination, recordingsOf } from "./records.js";
import { siteView } from "./site-view.js";
import { SITES } from "./sites.js";
import { startView } from "./start-view.js";
import { hasUnsaved } from "./storage.js";

const UNSAVED =
  "This browser could not store everything: it may be full, or in private mode. Download your recordings before you close the page.";
let [shownPlace, requestCount] = ["", 0];

async function viewOfAddress() {
  const [id, code] = currentPlace();
  const examination = id ? await findExamination(id) : undefined;
  if (!examination) return startView();
  const recordings = await recordingsOf(examination);
  const site = SITES.find((each) => each.code === code);
  return site ? siteView(examination, recordings, site) : examinationView(examination, recordings);
}

async function render() {
  if (stopRecording()) return;
  const request = ++requestCount;
  showProblem();
  try {
    const view = await viewOfAddress();
    if (request !== requestCount) return;
    const unsaved = hasUnsaved() && html("p", { className: "banner", role: "alert" }, UNSAVED);
    show({ ...view, content: [unsaved, ...view.content] });
    if (shownPlace !== location.hash) scrollTo(0, 0);
    shownPlace = location.hash;
  } catch (error) {
    showProblem(`The recordings cannot be shown (${error}). Reload the page.`);
  }
}

onhashchange = render;
onbeforeunload = (event) => void (hasUnsaved() && event.preventDefault());
render();

const state = find("#analysis-state");
const usual = state.textContent;
fill(state, "Loading the analysis…");
loaded.then((failure) => {
  document.body.dataset.analysis = failure ? "failed" : "ready";
  fill(state, failure ? "No analysis" : usual);
  if (failure) {
    showProblem(
      `The analysis did not load (${failure}). You can still record and download. Reload the page, or update the browser.`,
    );
  }
  // This comes last, so that a first visit downloads nothing twice. Where a browser refuses it, as
  // in a private window, the page still works while it is open.
  navigator.serviceWorker?.register("service-worker.js").catch(() => {});
});
