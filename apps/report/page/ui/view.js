// What a view gives the page, and the keys that it answers to.
import { h } from "page/ui/dom.js";

/**
 * @typedef {object} Shortcut
 * @property {string[]} keys as KeyboardEvent.key has them, with letters in capitals, after "Ctrl+" if need be
 * @property {string} does
 * @property {(which: number) => void} [run] takes the key's place in `keys`; absent if an element handles them
 *
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {Shortcut[]} shortcuts
 * @property {() => Promise<import("page/ui/snapshot.js").Figure>} figure what "Save picture" saves
 * @property {HTMLElement} [focus] where the keyboard starts
 *
 * @typedef {(state: URLSearchParams, closed: AbortSignal) => View} OpenView
 */

/** @param {KeyboardEvent} event @param {Shortcut[]} shortcuts */
export function runShortcut(event, shortcuts) {
  const typing =
    event.target instanceof Element && event.target.matches("select, [type=search], [type=number]");
  if (typing || event.defaultPrevented || document.querySelector("dialog[open]")) return;
  // Many keyboards need AltGr or Option for a bracket; only letters and digits with Alt are the browser's.
  if (event.altKey && /^\w/.test(event.key)) return;
  const control = (event.ctrlKey || event.metaKey) && !event.altKey;
  const prefix = control ? (event.shiftKey ? "Ctrl+Shift+" : "Ctrl+") : "";
  const key = prefix + (event.key.length === 1 ? event.key.toUpperCase() : event.key);
  const shortcut = shortcuts.find(({ keys, run }) => run && keys.includes(key));
  if (!shortcut) return;
  event.preventDefault();
  shortcut.run?.(shortcut.keys.indexOf(key));
}

/** @param {Shortcut[]} shortcuts */
export function showShortcuts(shortcuts) {
  const rows = shortcuts.map(({ keys, does }) =>
    h(
      "tr",
      {},
      h(
        "td",
        {},
        keys.map((key) => h("kbd", {}, key)),
      ),
      h("td", {}, does),
    ),
  );
  const dialog = h(
    "dialog",
    { "aria-label": "Keys", onclose: () => dialog.remove(), onclick: () => dialog.close() },
    h("div", { class: "bar" }, h("h2", {}, "Keys"), h("button", { class: "push" }, "Close")),
    h("table", {}, rows),
  );
  document.body.append(dialog);
  dialog.showModal();
}
