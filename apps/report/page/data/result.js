// The result: its images, points and pairs. ../../page_tables.cpp writes the columns.
import { blockText, column, hasBlock } from "page/data/blocks.js";

/**
 * @typedef {object} Image
 * @property {number} index
 * @property {string} name
 * @property {number} width in full-size pixels, like all positions
 * @property {number} height
 * @property {number} pointCount in the result, of which the page holds those in a match or a track
 * @property {string} fingerprint
 * @property {number} first its points' rows are first to end - 1
 * @property {number} end
 * @property {number} group 0 is the largest
 * @property {boolean} hasPicture
 *
 * @typedef {object} Pair
 * @property {Image} a the earlier image
 * @property {Image} b
 * @property {number} kept
 * @property {number} removed
 * @property {number} added
 * @property {boolean} matched whether the matcher tried it
 * @property {boolean} isFalse
 * @property {string} model
 * @property {number} first its input matches' rows are first to end - 1
 * @property {number} end
 * @property {number} firstRemoved the row of the first cause and error
 *
 * @typedef {{x: number, y: number}} Position
 *
 * @typedef {object} Score
 * @property {number} matches
 * @property {number} [correct]
 * @property {number} [wrong]
 * @property {number} [precision]
 * @property {number} [recall]
 * @property {number} [clean]
 * @property {number} [auc]
 * @property {[number, number][]} [curve]
 *
 * @typedef {{track: string, image_a: string, a: number[], image_b: string, b: number[], predicted: number[],
 *   epsilon: number}} WorstLabel
 * @typedef {{input: Score, tracks: Score, correspondences: number, unreached: number,
 *   worst: WorstLabel[]}} Scores
 *
 * @typedef {object} Description
 * @property {string} version
 * @property {number} kept
 * @property {number} removed
 * @property {number} added
 * @property {number} tracks
 * @property {number} falsePairs
 * @property {number} trackStride the page has the tracks whose number is a multiple of this
 * @property {number} matchStride and the kept matches of those whose number is a multiple of this
 * @property {number} pairsLeftOut
 * @property {number} previewSide
 * @property {boolean} expectsPictures
 * @property {boolean} guided whether geometry could look for matches beyond the input
 * @property {"arbitrary" | "upright" | "east-north-up" | "given"} frame the world of group 0
 * @property {string[]} models
 * @property {string[]} causes
 * @property {[string, number, number, number, string][]} images
 * @property {[number, number, boolean][]} marks that the run applied: two images, and whether their pair is true
 * @property {Scores | null} scores
 * @property {{warnings?: string[], skipped?: {name: string, cause: string}[], seconds?: Record<string, number>,
 *   solver?: {method: string, status: string}, geometry?: {status: string, cameras: number}}} summary
 */

/** @type {Description} */
export const result = JSON.parse(blockText("description"));

/** A point is a row of these columns. They are in order of image. */
export const points = {
  number: column("point.number"),
  track: new Int32Array(column("point.track")).map((track) => track - 1),
  kept: column("point.kept"),
  removed: column("point.removed"),
  x: column("point.x"),
  y: column("point.y"),
};

function readImages() {
  const counts = column("image.points");
  const groups = column("image.group");
  let end = 0;
  return result.images.map(([name, across, down, pointCount, fingerprint], index) => {
    const [width, height] = [across || 1, down || 1];
    const first = end;
    end += counts[index];
    const hasPicture = hasBlock(`picture.${index}`);
    return {
      index,
      name,
      width,
      height,
      pointCount,
      fingerprint,
      first,
      end,
      group: groups[index],
      hasPicture,
    };
  });
}

/** @type {Image[]} */
export const images = readImages();

function readPairs() {
  const names = ["a", "b", "kept", "removed", "added", "matched", "false", "model", "matches"];
  const [a, b, kept, removed, added, matched, isFalse, model, matches] = names.map((name) =>
    column(`pair.${name}`),
  );
  let end = 0;
  let endRemoved = 0;
  return Array.from(a, (_, k) => {
    const first = end;
    const firstRemoved = endRemoved;
    end += matches[k];
    endRemoved += Math.ceil(removed[k] / result.matchStride);
    return {
      a: images[a[k]],
      b: images[b[k]],
      kept: kept[k],
      removed: removed[k],
      added: added[k],
      matched: matched[k] > 0,
      isFalse: isFalse[k] > 0,
      model: result.models[model[k]],
      first,
      end,
      firstRemoved,
    };
  });
}

/** Those that were matched or share a track, in order. @type {Pair[]} */
export const pairs = readPairs();

export const hasPictures = images.some((image) => image.hasPicture);
/** Without pictures, positions need not be pixels, and those below the frame could not be drawn. */
export const hasPositions =
  points.x.length > 0 && (hasPictures || [points.x, points.y].every((axis) => axis.every((at) => at > -1)));

const byName = new Map(images.map((image) => [image.name, image]));

/** @param {string | null} name */
export const imageCalled = (name) => (name === null ? undefined : byName.get(name));

/** The first index below `count` that is not too low. @param {number} count @param {(k: number) => boolean} tooLow */
export function bisect(count, tooLow) {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >> 1;
    if (tooLow(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** In either order. @param {Image} one @param {Image} other @returns {Pair | undefined} */
export function findPair(one, other) {
  const [a, b] = one.index < other.index ? [one, other] : [other, one];
  const pair =
    pairs[bisect(pairs.length, (k) => (pairs[k].a.index - a.index || pairs[k].b.index - b.index) < 0)];
  return pair?.a === a && pair.b === b ? pair : undefined;
}

/** @param {number} point */
export const imageOf = (point) => images[bisect(images.length, (k) => images[k].end <= point)];

/** @param {number} point @returns {Position} */
export const positionOf = (point) => ({ x: points.x[point], y: points.y[point] });

/** @param {Position} a @param {Position} b */
export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** @param {Image} image */
export const longSide = (image) => Math.max(image.width, image.height);

/** @param {Pair} pair */
export const matchesBefore = (pair) => pair.kept + pair.removed;

/** @param {Pair} pair */
export const matchesAfter = (pair) => pair.kept + pair.added;

/** The first of the highest. @template T @param {T[]} items @param {(item: T) => number} score */
export function best(items, score) {
  let found;
  let highest = -Infinity;
  for (const item of items) {
    const value = score(item);
    if (value > highest) [found, highest] = [item, value];
  }
  return found;
}
