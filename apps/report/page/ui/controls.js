// The controls that several views share.
import { images } from "page/data/result.js";
import { h } from "page/ui/dom.js";
import { capitalised } from "page/ui/format.js";

/** @import { Image } from "page/data/result.js" */

/** @param {string} text @param {() => void} run @param {Parameters<typeof h>[1]} [attributes] */
export const button = (text, run, attributes = {}) =>
  h("button", { type: "button", "data-key": text, onclick: () => run(), ...attributes }, text);

/** A button that shows a symbol. @param {string} symbol @param {string} does @param {() => void} run */
export const symbolButton = (symbol, does, run, disabled = false) =>
  button(symbol, run, { class: "symbol", title: does, "aria-label": does, "data-key": does, disabled });

/** @param {string} text @param {boolean} pressed @param {() => void} run @param {string} [title] */
export const toggle = (text, pressed, run, title) =>
  button(text, run, { "aria-pressed": `${pressed}`, title });

/** @param {string} label @param {string[]} choices @param {string | undefined} chosen @param {(choice: string) => void} choose */
export const segments = (label, choices, chosen, choose) =>
  h(
    "div",
    { class: "segments", role: "group", "aria-label": label },
    choices.map((choice) => toggle(capitalised(choice), choice === chosen, () => choose(choice))),
  );

/** @param {string} label @param {number} min @param {number} max @param {number} value @param {(value: number) => void} set */
export function slider(label, min, max, value, set) {
  const input = h("input", {
    type: "range",
    min,
    max,
    value,
    "data-key": label,
    oninput: () => set(+input.value),
  });
  return h("label", { class: "slider" }, label, input);
}

/** @param {string} label @param {Image} chosen @param {(image: Image) => void} choose */
export function imageSelect(label, chosen, choose) {
  const select = h(
    "select",
    { "aria-label": label, "data-key": label, onchange: () => choose(images[select.selectedIndex]) },
    images.map((image) => h("option", { selected: image === chosen }, image.name)),
  );
  return select;
}

/** The shape and colour of a kind of match. @param {string} kind */
export const glyph = (kind) => h("span", { class: `glyph ${kind}`, "aria-hidden": "true" });

/** @param {string} whole what Fit shows @param {(steps: number) => void} zoom @param {() => void} fit */
export const zoomButtons = (whole, zoom, fit) =>
  h(
    "div",
    { class: "zoom" },
    symbolButton("−", "Zoom out", () => zoom(-1)),
    symbolButton("+", "Zoom in", () => zoom(1)),
    symbolButton("Fit", `Fit ${whole}`, fit),
  );
