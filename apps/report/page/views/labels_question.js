// Which label a click is for. Some people take one point through all the images, and others all the points
// through one image. Where a click could be either, a guess would spoil labels unseen, so the page asks.
import { labels } from "page/data/label_store.js";
import { imageCalled } from "page/data/result.js";
import { button } from "page/ui/controls.js";
import { h, hint } from "page/ui/dom.js";
import { counted } from "page/ui/format.js";
import { INKS } from "page/ui/marks.js";
import { patch } from "page/ui/patch.js";
import { sortedBy } from "page/ui/table.js";

/** @import { Image, Position } from "page/data/result.js" */

const MAX_OFFERED = 12;
const PATCH = 84; // CSS pixels

/** The labels that an image lacks, from the one after the last that it has, and round again. @param {Image} image */
export function labelsLacking(image) {
  const has = new Set(labels.marks.filter((mark) => mark.image === image.name).map((mark) => mark.track));
  const names = labels.names();
  const start = names.map((name) => has.has(name)).lastIndexOf(true) + 1;
  const passed = names.slice(0, start).filter((name) => !has.has(name));
  return { ahead: names.slice(start), passed };
}

/**
 * `answer` is not called if the user cancels.
 * @param {string[]} names likeliest first @param {Image} image @param {Position} at the click
 * @param {Image} beside the other image on show @param {(name: string) => void} answer
 */
export function askWhichLabel(names, image, at, beside, answer) {
  const choose = (/** @type {string} */ name) => {
    dialog.close();
    answer(name);
  };
  const offered = sortedBy(names, (name) => Number(Boolean(labels.find(name, beside.name))));
  const choices = offered.slice(0, MAX_OFFERED).map((name, k) => {
    const mark =
      labels.find(name, beside.name) ??
      labels.marks.find((one) => one.track === name && imageCalled(one.image));
    const owner = mark && imageCalled(mark.image);
    return h(
      "button",
      { type: "button", autofocus: k === 0, onclick: () => choose(name) },
      owner && patch(owner, mark, { size: PATCH, ink: INKS.rival }),
      h("span", {}, "Label ", h("bdi", {}, name)),
    );
  });
  const more = names.length - choices.length;
  const dialog = h(
    "dialog",
    { class: "question", "aria-label": "Which label is this?", onclose: () => dialog.remove() },
    h(
      "div",
      { class: "bar" },
      patch(image, at, { size: PATCH }),
      h("div", {}, h("h2", {}, "Which label is this?"), hint("Enter takes the first.")),
    ),
    h("div", { class: "choices" }, choices),
    more > 0 && hint(`For any of ${counted(more, "other label")}, choose it in the list before you click.`),
    h(
      "div",
      { class: "bar" },
      button("A new label", () => choose(labels.unusedName())),
      button("Cancel", () => dialog.close(), { class: "push" }),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
