// The reasons, in words and patches, for what became of each match.
import { chainBetween, rivalsOf } from "page/data/matches.js";
import { appliedMark } from "page/data/pair_marks.js";
import {
  best,
  distance,
  hasPictures,
  hasPositions,
  imageOf,
  longSide,
  points,
  positionOf,
  result,
} from "page/data/result.js";
import { hasMatches, isListed, pointIn, trackLength, trackPoints } from "page/data/tracks.js";
import { alignments } from "page/data/warp.js";
import { glyph } from "page/ui/controls.js";
import { h, hint, nameOf, say } from "page/ui/dom.js";
import { capitalised, counted, pixels } from "page/ui/format.js";
import { INKS } from "page/ui/marks.js";
import { USUAL_SPAN, patch } from "page/ui/patch.js";
import { address } from "page/ui/route.js";
import { sortedBy } from "page/ui/table.js";
import { MODELS } from "page/views/pair_verdict.js";

/** @import { Match } from "page/data/matches.js" */
/** @import { Pair } from "page/data/result.js" */
/** @import { Child } from "page/ui/dom.js" */

const MAX_WITNESSES = 2;
const PATCH = 76; // CSS pixels

/** Points in a row, each matched to the next. @param {number[]} row @param {string} ink of the last @param {string} [joint] */
function pointRow(row, ink, joint = "→") {
  const isDrawn = hasPictures && hasPositions;
  const linears =
    isDrawn && points.track[row[0]] >= 0 && points.track[row[0]] === points.track[row[1]]
      ? alignments(row)
      : [];
  const steps = row.map((point, k) => {
    const image = imageOf(point);
    const span = USUAL_SPAN * longSide(linears[k] ? imageOf(row[0]) : image);
    const options = { size: PATCH, span, linear: linears[k], ink: k === row.length - 1 ? ink : INKS.plain };
    return h(
      "figure",
      { style: isDrawn && `width:${PATCH}px` },
      isDrawn && patch(image, positionOf(point), options),
      h("figcaption", {}, nameOf(image), h("br"), `point ${points.number[point]}`),
    );
  });
  const joined = steps.flatMap((step, k) => [k > 0 && h("span", { class: "joint" }, joint), step]);
  return h("div", { class: isDrawn ? "chain" : "chain bare", style: `--patch:${PATCH}px` }, joined);
}

/** The rest of a point's track, best supported first. @param {number} point */
const bestOthers = (point) =>
  sortedBy(
    trackPoints(points.track[point]).filter((other) => other !== point),
    (other) => points.kept[other],
  );

/** Two points of a track that no chain joins, with its best supported others between them. @param {number} a @param {number} b @param {string} ink */
function witnessRow(a, b, ink) {
  const others = bestOthers(a).filter((point) => point !== b);
  return pointRow([a, ...others.slice(0, MAX_WITNESSES), b], ink, "⋯");
}

/** @param {number} point */
function trackLink(point) {
  const track = points.track[point];
  if (!isListed(track)) return `track ${track}`;
  return h("a", { href: address("tracks", { track }) }, `track ${track}`);
}

/** @param {Match} match @param {Pair} pair */
function objection({ cause, error }, pair) {
  if (appliedMark(pair) === false) return "You marked its pair false.";
  const off = error === undefined ? "" : `, by ${pixels(error)}`;
  if (cause === "false-pair")
    return `Its pair is false${error === undefined ? "" : `, and it is ${pixels(error)} off`}.`;
  if (cause === "off-model") return `It contradicts ${MODELS[pair.model]}${off}.`;
  if (cause === "other-views")
    return "It fits this pair, but other images put its points at different 3-D points.";
  return "It lost to the other matches: the tracks agree with more of the input without it.";
}

/** What the tracks say in place of a removed match. @param {Match} match @returns {Child[]} */
function contradiction(match) {
  const [rival] = rivalsOf(match);
  if (rival) {
    const { from, to, claimed } = rival;
    const away = hasPositions ? `, ${pixels(distance(positionOf(to), positionOf(claimed)))} away` : "";
    const chain = hasMatches(points.track[from]) ? chainBetween(from, to) : undefined;
    const lead = [
      "Instead, ",
      trackLink(from),
      " leads to another point of ",
      nameOf(imageOf(to)),
      `${away}:`,
    ];
    return [say(...lead), chain ? pointRow(chain, INKS.rival) : witnessRow(from, to, INKS.rival)];
  }
  const tracked = [match.a, match.b].filter((point) => points.track[point] >= 0);
  if (tracked.length === 0) return [say("Neither point is in a track: no other image vouches for them.")];
  const unlisted = tracked.filter((point) => !isListed(points.track[point]));
  const lacking = new Intl.ListFormat("en-GB").format(
    unlisted.map((point) => `track ${points.track[point]}`),
  );
  const sample = unlisted.length > 0 && hint(`This page's sample leaves out ${lacking}; see tracks.csv.`);
  if (tracked.length === 1) {
    const [image, other] = (tracked[0] === match.a ? [match.a, match.b] : [match.b, match.a]).map(imageOf);
    return [
      say(
        "The point in ",
        nameOf(image),
        " is in ",
        trackLink(tracked[0]),
        "; the one in ",
        nameOf(other),
        " is in none.",
      ),
      sample,
    ];
  }
  const both = ["Its points are in ", trackLink(match.a), " and ", trackLink(match.b)];
  const twinOf = (/** @type {number} */ point) => pointIn(points.track[match.b], imageOf(point));
  const clash = trackPoints(points.track[match.a]).find((point) => twinOf(point) >= 0);
  if (clash === undefined) {
    if (sample) return [say(...both, "."), sample];
    const others = [match.a, match.b].map((point) => bestOthers(point)[0]);
    return [
      say(...both, ", which were kept apart. Their other images include:"),
      pointRow(others, INKS.plain, "≠"),
    ];
  }
  return [
    say(...both, ". They cannot be one, because each has its own point in ", nameOf(imageOf(clash)), ":"),
    pointRow([clash, twinOf(clash)], INKS.plain, "≠"),
  ];
}

/** @param {Match} match @returns {Child[]} */
function implication({ a, b }) {
  const chain = chainBetween(a, b);
  if (chain) {
    const through = counted(chain.length - 2, "other image");
    return [
      say(`The input lacks it, but a path of kept matches through ${through} implies it:`),
      pointRow(chain, INKS.added),
    ];
  }
  const reason =
    result.pairsLeftOut > 0
      ? "No path among the pairs on this page joins its points; one may run through a pair that is left out."
      : result.guided && result.summary.geometry?.status === "used"
        ? "No path of input matches joins its points. Guided matching did: the geometry said where to look, and the descriptors agreed."
        : "No path of input matches joins its points. The solver put them in one track on the evidence of the whole.";
  const hasOthers = trackLength(points.track[a]) > 2;
  return [
    say(reason, hasOthers && " Its track also runs through these images:"),
    witnessRow(a, b, INKS.added),
  ];
}

/** @param {Match} match @param {Pair} pair @returns {Child[]} */
export function explainMatch(match, pair) {
  const heading = h("h2", {}, glyph(match.kind), `${capitalised(match.kind)} match`);
  const part = (/** @type {Child[]} */ ...children) => h("div", { class: "part" }, children);
  if (match.kind === "removed") {
    const itself = part(say(objection(match, pair)), pointRow([match.a, match.b], INKS.removed, "✕"));
    return [heading, itself, part(...contradiction(match))];
  }
  const size = counted(trackLength(points.track[match.a]), "point");
  heading.append(h("span", { class: "hint" }, " in ", trackLink(match.a), `, of ${size}`));
  if (match.kind === "added") return [heading, part(...implication(match))];
  return [
    heading,
    part(say("The input has it, and the tracks agree."), pointRow([match.a, match.b], INKS.kept)),
  ];
}

/** The removed match that best shows why its pair is false: one that a long track takes far away. @param {Match[]} matches */
export function tellingMatch(matches) {
  return best(
    matches.filter((match) => match.kind === "removed"),
    (match) => {
      const [rival] = rivalsOf(match);
      if (!rival) return Math.max(points.kept[match.a], points.kept[match.b]) / 1e6;
      const away = hasPositions ? distance(positionOf(rival.to), positionOf(rival.claimed)) : 1;
      // With kept matches at both ends, there is most likely a chain to show.
      return Math.min(points.kept[rival.from], points.kept[rival.to]) * Math.sqrt(away) + 1;
    },
  );
}
