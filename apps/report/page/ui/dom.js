// Elements are built here and never parsed from markup, so that a user's text stays text.

/** @typedef {Node | string | false | undefined} Child */
/** @typedef {string | number | boolean | undefined | ((event: any) => void)} Attribute */

/**
 * A function listens to the event that it is named after. False and undefined are left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Record<string, Attribute>} [attributes] @param {(Child | Child[])[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else if (value !== false && value !== undefined)
      element.setAttribute(name, value === true ? "" : `${value}`);
  }
  fill(element, ...children);
  return element;
}

/**
 * Replaces the children. If the focus was on one with a `data-key`, it goes to its successor.
 * @param {Element} element @param {(Child | Child[])[]} children
 */
export function fill(element, ...children) {
  const focused = document.activeElement;
  const key = focused instanceof HTMLElement && element.contains(focused) && focused.dataset.key;
  element.replaceChildren(...children.flat().filter((child) => child !== false && child !== undefined));
  const successor = key && element.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (successor instanceof HTMLElement) successor.focus({ preventScroll: true });
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** An image's name, isolated so that right-to-left letters reorder nothing around it. @param {{name: string}} image */
export const nameOf = (image) => h("bdi", { class: "name" }, image.name);

/** @param {string} title @param {(Child | Child[])[]} children */
export const card = (title, ...children) =>
  h("section", { class: "card", "aria-label": title }, h("h2", {}, title), ...children);

/** @param {(Child | Child[])[]} children */
export const hint = (...children) => h("p", { class: "hint" }, ...children);

/** @param {Child[]} children */
export const say = (...children) => h("p", {}, ...children);

let noticeTimer = 0;

/** A passing message. @param {string} text */
export function notify(text) {
  byId("notice").textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (byId("notice").textContent = ""), 7000);
}

/** @param {string} name @param {Blob} blob */
export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
