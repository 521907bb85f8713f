// Choosing a pair, for the views that show one.
import { appliedMark } from "page/data/pair_marks.js";
import {
  best,
  findPair,
  hasPositions,
  imageCalled,
  images,
  matchesAfter,
  matchesBefore,
  pairs,
} from "page/data/result.js";
import { imageSelect, symbolButton } from "page/ui/controls.js";
import { h } from "page/ui/dom.js";
import { go } from "page/ui/route.js";
import { sortedBy } from "page/ui/table.js";

/** @import { Image, Pair } from "page/data/result.js" */

/** @param {{a: Image, b: Image}} pair */
export const pairState = ({ a, b }) => ({ a: a.name, b: b.name });

/** @param {Pair} pair */
export function verdictWord(pair) {
  if (appliedMark(pair) !== undefined) return `marked ${appliedMark(pair)}`;
  if (pair.isFalse) return "false";
  if (matchesBefore(pair) === 0) return pair.added > 0 ? "joined through others" : "no matches";
  return pair.kept === 0 ? "all removed" : "";
}

/** False pairs rank highest, by size, and then the others by how much they changed. @param {Pair} pair */
export const interestOf = (pair) =>
  pair.isFalse ? pair.removed : -1 / ((pair.removed + 1) * (pair.added + 1));

/** @type {Pair[] | undefined} */
let byInterest;

/** Those with matches. */
function pairsByInterest() {
  return (byInterest ??= sortedBy(
    pairs.filter((pair) => matchesBefore(pair) + pair.added > 0),
    interestOf,
  ));
}

/** Those with matches, strongest first, and false ones last. @param {Image} image */
export const pairsOf = (image) =>
  sortedBy(
    pairs.filter((pair) => (pair.a === image || pair.b === image) && matchesBefore(pair) + pair.added > 0),
    (pair) => (pair.isFalse ? 0 : matchesAfter(pair)) - 1 / (1 + matchesBefore(pair)),
  );

/** @param {Pair} pair @param {Image} image */
export const partnerIn = (pair, image) => (pair.a === image ? pair.b : pair.a);

/** The two images that the address names, or else a pair worth seeing. @param {URLSearchParams} state @returns {Image[]} */
export function chosenImages(state) {
  const a = imageCalled(state.get("a"));
  const b = imageCalled(state.get("b"));
  if (a && b && b !== a) return [a, b];
  if (a) {
    const [strongest] = pairsOf(a);
    return [a, strongest ? partnerIn(strongest, a) : images[(a.index + 1) % images.length]];
  }
  const pair = best(
    pairs,
    (one) => (one.isFalse ? 0 : Math.min(one.kept, one.added) * (one.removed + 1)) + matchesAfter(one),
  );
  return pair ? [pair.a, pair.b] : images.slice(0, 2);
}

/** The attributes of a workspace. Wide images get the window's width, with the panel below them. @param {Image[]} shown */
export function workspaceFor(shown) {
  const aspect = Math.min(...shown.map((image) => image.width / image.height));
  return {
    class: hasPositions && aspect > 1.2 ? "workspace wide" : "workspace",
  };
}

/** @param {string} view @param {Image} a @param {Image} b */
export function pairPicker(view, a, b) {
  const open = (/** @type {Image} */ first, /** @type {Image} */ second) =>
    go(view, pairState(first === second ? { a: b, b: a } : { a: first, b: second }));
  const step = (/** @type {number} */ by) => {
    const order = pairsByInterest();
    const at = order.indexOf(/** @type {Pair} */ (findPair(a, b)));
    const next = order.at(at < 0 ? 0 : (at + by) % order.length);
    if (next) open(next.a, next.b);
  };
  const element = h(
    "div",
    { class: "picker" },
    imageSelect("First image", a, (image) => open(image, b)),
    symbolButton("⇄", "Swap the images", () => open(b, a)),
    imageSelect("Second image", b, (image) => open(a, image)),
    symbolButton("‹", "Previous pair", () => step(-1)),
    symbolButton("›", "Next pair", () => step(1)),
  );
  /** @type {import("page/ui/view.js").Shortcut} */
  const shortcut = {
    keys: ["[", "]"],
    does: "Previous or next pair: false ones first, then the most changed",
    run: (which) => step(which ? 1 : -1),
  };
  return { element, shortcut };
}
