// @ts-check
// The dialog that lists the versions of a recording's labels.

import { ask, element } from "./dom.js";

/** @typedef {{sha256: string, time: string, kind: string, channel: string | null}} Version */

/** @type {Record<string, string>} Any other kind is the name of a file. */
const KINDS = {
  saved: "Saved",
  replaced: "Replaced by a save",
  draft: "Draft, not saved",
  "set-aside": "Left without saving",
};
const clock = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

/**
 * Return the digest of the version to restore, or "" for none.
 * @param {Version[]} versions
 * @param {string} current The digest of the label file.
 * @returns {Promise<string>}
 */
export function chooseVersion(versions, current) {
  document.getElementById("versions")?.replaceChildren(...versions.map(({ sha256, time, kind, channel }) => {
    const what = [KINDS[kind] ?? kind, channel && `channel ${channel}`, sha256 === current && "in use"];
    return element("li", "",
      element("time", "", clock.format(new Date(time))),
      element("span", "", what.filter(Boolean).join(" · ")),
      Object.assign(element("button", "", "Restore"), { value: sha256 }));
  }));
  return ask("history");
}
