// One track's patches side by side, turned and scaled to look alike so that a wrong one stands out.
import { best, hasPictures, hasPositions, imageOf, longSide, points, positionOf } from "page/data/result.js";
import { pointDoubt, trackPoints } from "page/data/tracks.js";
import { alignments } from "page/data/warp.js";
import { glyph } from "page/ui/controls.js";
import { h, nameOf } from "page/ui/dom.js";
import { coordinates } from "page/ui/format.js";
import { locator, paintPatch, patch, patchBrightness } from "page/ui/patch.js";
import { address } from "page/ui/route.js";
import { sortedBy } from "page/ui/table.js";

/** @import { PatchOptions } from "page/ui/patch.js" */
/** @typedef {{isAligned: boolean, span: number}} Look `span` is a share of the long side */

export const hasPatches = hasPictures && hasPositions;

const LARGE = { least: 84, most: 160 }; // CSS pixels; in between, the strip just fills one row
const SMALL = 48;
const MAX_SMALL = 12;
const COMPARED = 20; // pixels across a patch, when patches are compared
const LEAST_OVERLAP = 0.15; // of a patch; a point in an image's corner has about a quarter

/** @param {number[]} row @param {Look} look @returns {Pick<PatchOptions, "span" | "linear">[]} */
function framings(row, { isAligned, span }) {
  if (!isAligned) return row.map((point) => ({ span: span * longSide(imageOf(point)) }));
  // From the middle outwards, since the first and last views of a 3-D point tend to be the most oblique.
  const outwards = sortedBy(row, (point) => -Math.abs(row.indexOf(point) - row.length / 2));
  const linears = alignments(outwards);
  return row.map((point) => ({
    span: span * longSide(imageOf(outwards[0])),
    linear: linears[outwards.indexOf(point)],
  }));
}

/** The correlation over the pixels that both have, or NaN if those are too few. @param {Float32Array} one @param {Float32Array} other */
function likeness(one, other) {
  let [count, p, q, pp, qq, pq] = new Float64Array(6);
  for (let k = 0; k < one.length; ++k) {
    if (Number.isNaN(one[k] + other[k])) continue;
    ++count;
    p += one[k];
    q += other[k];
    pp += one[k] * one[k];
    qq += other[k] * other[k];
    pq += one[k] * other[k];
  }
  if (count < LEAST_OVERLAP * one.length) return NaN;
  return (pq - (p * q) / count) / Math.sqrt((1 + pp - (p * p) / count) * (1 + qq - (q * q) / count));
}

/** Which patches resemble no other, in a track whose patches mostly do. @param {Float32Array[]} looks */
function oddOnes(looks) {
  const highest = looks.map((look) =>
    Math.max(...looks.map((other) => (other === look ? NaN : likeness(look, other))).filter(Number.isFinite)),
  );
  const known = Float32Array.from(highest.filter(Number.isFinite)).sort();
  const usual = known[known.length >> 1];
  return highest.map((value) => usual > 0.6 && Number.isFinite(value) && value < usual / 2);
}

/** A link to the point's match with the track's best supported other point. @param {number} point @param {number[]} row */
function matchAddress(point, row) {
  const other = best(row, (candidate) => (candidate === point ? -Infinity : -pointDoubt(candidate))) ?? point;
  const match = `${points.number[point]}-${points.number[other]}`;
  return address("pair", { a: imageOf(point).name, b: imageOf(other).name, show: "kept,added", match });
}

/** @param {number} track @param {Look} look */
export function trackStrip(track, look) {
  const row = trackPoints(track);
  const framed = hasPatches ? framings(row, look) : [];
  const room = Math.min(innerWidth, 1560) - 80;
  const size = Math.max(LARGE.least, Math.min(LARGE.most, Math.floor(room / row.length) - 12));
  const canvases = framed.map((framing, k) =>
    patch(imageOf(row[k]), positionOf(row[k]), { ...framing, size }),
  );
  const items = row.map((point, k) =>
    h(
      "a",
      { href: matchAddress(point, row), title: hasPositions && `At ${coordinates(positionOf(point))}` },
      canvases[k],
      hasPatches && locator(imageOf(point), positionOf(point), size),
      nameOf(imageOf(point)),
      h("span", { class: "hint" }, `point ${points.number[point]}`),
      h(
        "span",
        {
          class: "counts",
          role: "img",
          "aria-label": `${points.kept[point]} kept, ${points.removed[point]} removed`,
        },
        h("span", {}, glyph("kept"), `${points.kept[point]}`),
        points.removed[point] > 0 && h("span", {}, glyph("removed"), `${points.removed[point]}`),
      ),
      pointDoubt(point) > 0.5 && h("span", { class: "badge" }, "doubtful"),
    ),
  );
  const compared = framed.map((framing, k) =>
    patchBrightness(imageOf(row[k]), positionOf(row[k]), { ...framing, size: COMPARED }),
  );
  const element = h(
    "div",
    { class: hasPatches ? "strip" : "strip bare", style: `--patch:${size}px`, "aria-busy": "true" },
    items,
  );
  Promise.all(compared).then((looks) => {
    oddOnes(looks).forEach((isOdd, k) => {
      if (!isOdd) return;
      items[k].classList.add("odd");
      items[k].append(h("span", { class: "badge false" }, "looks different"));
    });
    element.removeAttribute("aria-busy");
  });
  const panel = async (/** @type {number} */ point, /** @type {number} */ k) => {
    const canvas = h("canvas");
    await paintPatch(canvas, imageOf(point), positionOf(point), { ...framed[k], size });
    return { canvas, caption: imageOf(point).name };
  };
  return { element, panels: () => Promise.all(row.map(panel)) };
}

/** The first few patches, or names, for a row of the list. @param {number} track @param {Look} look */
export function smallStrip(track, look) {
  const all = trackPoints(track);
  const row = all.slice(0, hasPatches ? MAX_SMALL : 4);
  const items = hasPatches
    ? framings(row, look).map((framing, k) =>
        patch(imageOf(row[k]), positionOf(row[k]), { ...framing, size: SMALL, ink: "" }),
      )
    : row.map((point) => h("span", { class: "badge" }, nameOf(imageOf(point))));
  return h(
    "div",
    { class: "small-strip" },
    items,
    all.length > row.length && h("span", { class: "hint" }, `+${all.length - row.length}`),
  );
}
