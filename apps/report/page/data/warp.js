// From a pair's matches to a position for any pixel, by moving least squares: each pixel gets the affine map
// that best fits the matches near it. That is quick enough to fit any pair when it is asked for.
import { distance, findPair, imageOf, longSide, matchesAfter, points, positionOf } from "page/data/result.js";
import { pointIn } from "page/data/tracks.js";

/** @import { Image, Position } from "page/data/result.js" */

/**
 * @typedef {{from: Position, to: Position, weight: number}} Anchor
 * @typedef {[number, number, number, number]} Linear a 2 x 2 matrix by columns, as a canvas takes it
 * @typedef {Position & {linear: Linear, gap: number}} Mapped `gap` is the distance to the nearest match that
 *   the fit follows, as a share of the long side
 * @typedef {(position: Position) => Mapped} Warp
 * @typedef {(position: Position) => Mapped & {doubt: number}} CheckedWarp
 */

/** @type {Linear} */
export const IDENTITY = [1, 0, 0, 1];
export const LEAST_MATCHES = 4;

const CELLS = 40; // along the long side, each with one anchor; more add time and little else
// Lengths below are shares of the long side.
const MAX_GAP = 0.12; // as in `matchlift transfer`
const MAX_ROUND_TRIP = 0.015;
const REACH = 0.03; // an anchor's weight falls to an eighth here
const LOSS_SCALES = [0.03, 0.01]; // a wide loss finds the surface, and a narrow one lets go of what is not on it
const MAX_STRETCH = 4; // a fit that is more lopsided has straddled an edge

/** @param {Anchor[]} anchors @param {Position} at @param {number} side @param {Anchor} [skipped] @returns {Mapped} */
function fitAt(anchors, at, side, skipped) {
  const reach = (REACH * side) ** 2;
  let [sum, x, y, u, v, xx, xy, yy, xu, yu, xv, yv] = new Float64Array(12);
  let nearest = Infinity;
  for (const anchor of anchors) {
    if (anchor === skipped) continue;
    const dx = anchor.from.x - at.x;
    const dy = anchor.from.y - at.y;
    const squared = dx * dx + dy * dy;
    if (anchor.weight > 0.3 && squared < nearest) nearest = squared;
    const falloff = reach / (reach + squared);
    const w = anchor.weight * falloff * falloff * falloff;
    sum += w;
    x += w * dx;
    y += w * dy;
    u += w * anchor.to.x;
    v += w * anchor.to.y;
    xx += w * dx * dx;
    xy += w * dx * dy;
    yy += w * dy * dy;
    xu += w * dx * anchor.to.x;
    yu += w * dy * anchor.to.x;
    xv += w * dx * anchor.to.y;
    yv += w * dy * anchor.to.y;
  }
  const ridge = sum * reach * 1e-5; // keeps anchors on one line from making the system singular
  xx += ridge - (x * x) / sum;
  yy += ridge - (y * y) / sum;
  xy -= (x * y) / sum;
  xu -= (x * u) / sum;
  yu -= (y * u) / sum;
  xv -= (x * v) / sum;
  yv -= (y * v) / sum;
  const det = xx * yy - xy * xy;
  const a = (xu * yy - yu * xy) / det;
  const b = (xv * yy - yv * xy) / det;
  const c = (yu * xx - xu * xy) / det;
  const d = (yv * xx - xv * xy) / det;
  const gap = Math.sqrt(nearest) / side;
  return { x: (u - a * x - c * y) / sum, y: (v - b * x - d * y) / sum, linear: [a, b, c, d], gap };
}

/** Gives little weight to an anchor that its neighbours would put elsewhere. @param {Anchor[]} anchors @param {Image} from @param {Image} to */
function distrustOutliers(anchors, from, to) {
  for (const scale of LOSS_SCALES) {
    const errors = anchors.map((anchor) =>
      distance(fitAt(anchors, anchor.from, longSide(from), anchor), anchor.to),
    );
    // Where matches are sparse every prediction is poor, and only those worse than usual are suspect.
    const usual = Math.max(scale * longSide(to), 2 * Float64Array.from(errors).sort()[errors.length >> 1]);
    anchors.forEach((anchor, k) => (anchor.weight = 1 / (1 + (errors[k] / usual) ** 2) ** 2));
  }
}

/** @param {{a: number, b: number}} match @returns {Anchor} */
const anchorOf = ({ a, b }) => ({ from: positionOf(a), to: positionOf(b), weight: 1 });

/**
 * Nothing if there are too few matches.
 * @param {{a: number, b: number}[]} matches @param {Image} from @param {Image} to @returns {Warp | undefined}
 */
export function fitWarp(matches, from, to) {
  const cell = longSide(from) / CELLS;
  const cellOf = (/** @type {number} */ point) =>
    `${Math.floor(points.x[point] / cell)} ${Math.floor(points.y[point] / cell)}`;
  const anchors = [...new Map(matches.map((match) => [cellOf(match.a), match])).values()].map(anchorOf);
  if (anchors.length < LEAST_MATCHES) return undefined;
  distrustOutliers(anchors, from, to);
  return (position) => fitAt(anchors, position, longSide(from));
}

/**
 * Warps there and back between two images. Where they do not undo each other, as beside a thing in the
 * foreground, neither is to be trusted, and `doubt` says so as it does far from any match: above 1, the
 * position is not known.
 * @param {{a: number, b: number}[]} matches @param {Image} a @param {Image} b @returns {CheckedWarp[]}
 */
export function fitBothWays(matches, a, b) {
  const forth = fitWarp(matches, a, b);
  const back = fitWarp(
    matches.map((match) => ({ a: match.b, b: match.a })),
    b,
    a,
  );
  if (!forth || !back) return [];
  /** @param {Warp} warp @param {Warp} inverse @param {Image} from @returns {CheckedWarp} */
  const checked = (warp, inverse, from) => (position) => {
    const mapped = warp(position);
    const roundTrip = distance(inverse(mapped), position) / longSide(from);
    return { ...mapped, doubt: Math.max(mapped.gap / MAX_GAP, roundTrip / MAX_ROUND_TRIP) };
  };
  return [checked(forth, back, a), checked(back, forth, b)];
}

/** @param {Linear} linear @returns {Linear} the identity in place of a mirrored or lopsided map */
export function plausible(linear) {
  const [a, b, c, d] = linear;
  const det = a * d - b * c;
  const isFair = det > 1e-3 && a * a + b * b + c * c + d * d < (MAX_STRETCH + 1 / MAX_STRETCH) * det;
  return isFair ? linear : IDENTITY;
}

/** How the surroundings of a point turn and stretch into another image, by the tracks near it. @param {number} point @param {Image} to */
function localLinear(point, to) {
  const NEIGHBOURS = 24;
  const from = imageOf(point);
  const at = positionOf(point);
  const shared = [];
  for (let a = from.first; a < from.end; ++a) {
    const b = a === point ? -1 : pointIn(points.track[a], to);
    if (b >= 0) shared.push({ a, b, away: (points.x[a] - at.x) ** 2 + (points.y[a] - at.y) ** 2 });
  }
  if (shared.length < LEAST_MATCHES) return IDENTITY;
  const anchors = shared
    .sort((p, q) => p.away - q.away)
    .slice(0, NEIGHBOURS)
    .map(anchorOf);
  distrustOutliers(anchors, from, to);
  return plausible(fitAt(anchors, at, longSide(from)).linear);
}

/**
 * For points of different images, the maps from the first one's surroundings to each one's. Each is reached
 * from the earlier point whose image shares the most tracks with its own.
 * @param {number[]} row
 */
export function alignments(row) {
  const owners = row.map(imageOf);
  const linears = [IDENTITY];
  for (let k = 1; k < row.length; ++k) {
    const shared = owners.slice(0, k).map((owner) => {
      const pair = findPair(owner, owners[k]);
      return pair ? matchesAfter(pair) : 0;
    });
    const parent = shared.indexOf(Math.max(...shared));
    const [a, b, c, d] = localLinear(row[parent], owners[k]);
    const [e, f, g, h] = linears[parent];
    linears.push(plausible([a * e + c * f, b * e + d * f, a * g + c * h, b * g + d * h]));
  }
  return linears;
}
