// @ts-check
// Building the page's elements. Text is never read as HTML.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {{name: string, content: Child[], actions: Child[]}} View Actions go at the foot. */

const SECOND_TAP_MS = 500;

/** @param {string} selector */
export const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[NoInfer<Tag>]>} properties
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function html(tag, properties, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  return fill(element, ...children);
}

/**
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
  return parent;
}

/** @param {Child[]} children */
export const card = (...children) => html("section", { className: "card" }, ...children);

/** @param {Child[]} children */
export const muted = (...children) => html("p", { className: "muted" }, ...children);

/** @param {Child[]} children */
export const row = (...children) => html("div", { className: "row" }, ...children);

/**
 * A button that is off while its action lasts, and shows the action's error.
 * @param {string} label
 * @param {() => unknown} action
 * @param {string} [className]
 */
export function button(label, action, className = "") {
  const element = html("button", { type: "button", className }, label);
  element.onclick = async () => {
    element.disabled = true;
    try {
      await action();
    } catch (error) {
      showProblem(/** @type {Error} */ (error).message);
    }
    element.disabled = false;
  };
  return element;
}

/** @param {View} view */
export function show({ name, content, actions }) {
  const ended = [...document.querySelectorAll("audio")].map((audio) => audio.src);
  document.body.dataset.view = name;
  fill(find("main"), ...content);
  ended.forEach(URL.revokeObjectURL);
  // A double tap must not press whatever button now lies under the finger.
  for (const action of fill(find("footer"), ...actions).querySelectorAll("button")) {
    action.disabled = true;
    setTimeout(() => (action.disabled = false), SECOND_TAP_MS);
  }
}

/**
 * Say above the view that something went wrong. With no message, clear what was said.
 * @param {string} [message]
 */
export function showProblem(message) {
  fill(find("#problems"), message && html("p", { className: "banner" }, message));
  if (message) scrollTo(0, 0);
}

/**
 * Ask before doing something, and tell whether to do it.
 * @param {string} question
 * @param {Child} detail
 * @param {string} verb
 * @param {string} [className] The verb's button's.
 * @returns {Promise<boolean>}
 */
export function ask(question, detail, verb, className = "primary") {
  const cancel = button("Cancel", () => dialog.close());
  const buttons = row(cancel, html("button", { className, value: "yes" }, verb));
  const form = html("form", { method: "dialog" }, html("h2", {}, question), detail, buttons);
  const dialog = html("dialog", { ariaLabel: question }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}
