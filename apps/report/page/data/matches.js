// A pair's kept, removed and added matches, and the chains of input matches inside a track.
import { column } from "page/data/blocks.js";
import { findPair, imageOf, points, result } from "page/data/result.js";
import { hasMatches, pointIn, trackPoints } from "page/data/tracks.js";

/** @import { Image } from "page/data/result.js" */

/**
 * @typedef {"kept" | "removed" | "added"} Kind
 * @typedef {object} Match
 * @property {Kind} kind
 * @property {number} a a point
 * @property {number} b
 * @property {string} [cause] as in removed.csv
 * @property {number} [error] pixels from the pair's model, where there is one
 */

/** @type {Kind[]} */
export const KINDS = ["kept", "removed", "added"];

/** @type {Record<string, Kind[]>} */
export const MODES = { before: ["kept", "removed"], after: ["kept", "added"], changes: ["removed", "added"] };

/** @param {Match} match */
export const matchName = ({ a, b }) => `${points.number[a]}-${points.number[b]}`;

/** Removed matches first, then added ones; within a kind, those whose points are best supported. @param {Match} match */
export const matchInterest = ({ kind, a, b }) =>
  ["kept", "added", "removed"].indexOf(kind) - 1 / (2 + Math.min(points.kept[a], points.kept[b]));

const endsA = column("match.a");
const endsB = column("match.b");
const causes = column("removed.cause");
const errors = column("removed.error");

/** From `a` to `b`, whichever is the earlier. @param {Image} a @param {Image} b */
export function matchesBetween(a, b) {
  const pair = findPair(a, b);
  /** @type {Match[]} */
  const matches = [];
  if (!pair) return matches;
  const kept = new Set();
  let removed = pair.firstRemoved;
  for (let k = pair.first; k < pair.end; ++k) {
    const ends = [pair.a.first + endsA[k], pair.b.first + endsB[k]];
    const [from, to] = pair.a === a ? ends : ends.reverse();
    if (points.track[from] >= 0 && points.track[from] === points.track[to]) {
      kept.add(from);
      matches.push({ kind: "kept", a: from, b: to });
    } else {
      const error = errors[removed] >= 0 ? errors[removed] : undefined;
      matches.push({ kind: "removed", a: from, b: to, cause: result.causes[causes[removed++]], error });
    }
  }
  for (let from = a.first; from < a.end; ++from) {
    const to = hasMatches(points.track[from]) && !kept.has(from) ? pointIn(points.track[from], b) : -1;
    if (to >= 0) matches.push({ kind: "added", a: from, b: to });
  }
  return matches;
}

/** @param {number} one @param {number} other @param {boolean} inFalsePairs */
function isInputMatch(one, other, inFalsePairs) {
  const pair = findPair(imageOf(one), imageOf(other));
  if (!pair || (pair.isFalse && !inFalsePairs)) return false;
  const a = Math.min(one, other) - pair.a.first;
  const b = Math.max(one, other) - pair.b.first;
  for (let k = pair.first; k < pair.end; ++k) if (endsA[k] === a && endsB[k] === b) return true;
  return false;
}

/** @param {number} from @param {number} to @param {boolean} inFalsePairs */
function shortestChain(from, to, inFalsePairs) {
  const unreached = new Set(trackPoints(points.track[from]));
  unreached.delete(from);
  const chains = [[from]];
  for (const chain of chains) {
    for (const next of unreached) {
      if (!isInputMatch(chain[chain.length - 1], next, inFalsePairs)) continue;
      if (next === to) return [...chain, to];
      unreached.delete(next);
      chains.push([...chain, next]);
    }
  }
  return undefined;
}

/**
 * The points on a shortest chain of kept matches between two points of one track, ends included. It avoids
 * false pairs if it can.
 * @param {number} from @param {number} to
 */
export const chainBetween = (from, to) => shortestChain(from, to, false) ?? shortestChain(from, to, true);

/**
 * What a removed match lost to: for each of its ends, the point in the other image that is in that end's track.
 * @param {Match} match
 */
export const rivalsOf = ({ a, b }) =>
  [
    { from: a, claimed: b, to: pointIn(points.track[a], imageOf(b)) },
    { from: b, claimed: a, to: pointIn(points.track[b], imageOf(a)) },
  ].filter((rival) => rival.to >= 0);
