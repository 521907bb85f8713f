// What became of a pair as a whole, in words.
import { appliedMark } from "page/data/pair_marks.js";
import { findPair, matchesBefore, result } from "page/data/result.js";
import { glyph } from "page/ui/controls.js";
import { h, hint, say } from "page/ui/dom.js";
import { counted, grouped, pixels } from "page/ui/format.js";

/** @import { Match } from "page/data/matches.js" */
/** @import { Image, Pair } from "page/data/result.js" */
/** @import { Child } from "page/ui/dom.js" */

/** @type {Record<string, string>} */
export const MODELS = {
  none: "the geometry that stronger pairs imply",
  homography: "the homography that the tracks give this pair",
  fundamental: "the epipolar geometry that the tracks give this pair",
  cameras: "the cameras recovered from all the images",
  deformable: "the dense map between the two pictures",
};

/** @param {Pair} pair @param {Match[]} matches */
function whyFalse(pair, matches) {
  const errors = Float64Array.from(matches.flatMap((match) => match.error ?? [])).sort();
  const among =
    matches.filter((match) => match.kind === "removed").length < pair.removed ? " on this page" : "";
  const typical =
    errors.length > 0 ? `: the median removed one${among} is ${pixels(errors[errors.length >> 1])} off` : "";
  return h(
    "div",
    { class: "callout false" },
    h("h2", {}, glyph("removed"), "False pair"),
    say(
      `Its ${grouped(matchesBefore(pair))} input matches passed as a pair, but most contradict ${MODELS[pair.model]}${typical}.`,
    ),
    hint("Repeated structure, such as two walls that look alike, does this."),
  );
}

/** @param {Pair | undefined} pair */
function markedFalse(pair) {
  const input = pair ? matchesBefore(pair) : 0;
  return h(
    "div",
    { class: "callout false" },
    h("h2", {}, glyph("removed"), "Marked false"),
    say(
      "You marked this pair false",
      input > 0 && `, so the run removed its ${counted(input, "input match")} untested`,
      ".",
    ),
    pair &&
      pair.added > 0 &&
      say(`The tracks still add ${counted(pair.added, "match")}, through other images.`),
  );
}

/** @param {{a: Image, b: Image}} shown @param {Match[]} matches @returns {Child[]} */
export function explainPair(shown, matches) {
  const pair = findPair(shown.a, shown.b);
  const total = pair ? matchesBefore(pair) + pair.added : 0;
  const sample =
    matches.length < total &&
    hint(`This page holds ${grouped(matches.length)} of these ${grouped(total)} matches.`);
  if (appliedMark(shown) === false) return [markedFalse(pair), sample];
  if (!pair) {
    const capped =
      result.pairsLeftOut > 0 ? ", or it is among the small pairs that this page leaves out" : "";
    return [h("h2", {}, "No matches"), say(`This pair was not tried and shares no track${capped}.`)];
  }
  if (pair.isFalse) return [whyFalse(pair, matches), sample];
  const input =
    matchesBefore(pair) > 0
      ? `Of ${counted(matchesBefore(pair), "input match")}, the tracks keep ${grouped(pair.kept)} and remove ${grouped(pair.removed)}.`
      : pair.matched
        ? "The matcher found nothing between these images."
        : "The matcher did not try this pair.";
  return [
    h("h2", {}, "This pair"),
    appliedMark(pair) && say("You marked it true."),
    say(input, pair.added > 0 && ` The tracks add ${counted(pair.added, "match")}.`),
    sample,
  ];
}
