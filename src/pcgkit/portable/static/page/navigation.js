// @ts-check
// Moving between views. The address names the view, so Back and a reload work as anywhere.

/**
 * Show a view, or draw the present one again.
 * @param {string[]} parts Nothing for the start, an examination's id, or that and a site's code.
 */
export function go(...parts) {
  const hash = parts.join("/");
  if (location.hash.slice(1) !== hash) history.pushState(null, "", `#${hash}`);
  dispatchEvent(new Event("hashchange"));
}

export const currentPlace = () => location.hash.slice(1).split("/");
