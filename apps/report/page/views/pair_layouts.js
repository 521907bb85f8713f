// Two ways to draw all the pairs in a square: a matrix and a ring. Both keep each group of images together.
import { best, distance, findPair, images, matchesAfter, matchesBefore, pairs } from "page/data/result.js";
import { shortened } from "page/ui/canvas.js";
import { colour, font } from "page/ui/theme.js";

/** @import { Image, Pair, Position } from "page/data/result.js" */

/**
 * @typedef {"before" | "after"} Moment
 * @typedef {[number, number]} Cell two places in `ordered`
 * @typedef {object} Layout
 * @property {(context: CanvasRenderingContext2D) => void} draw
 * @property {(context: CanvasRenderingContext2D, cell: Cell) => void} highlight
 * @property {(spot: Position) => Cell | undefined} cellAt
 */

export const ordered = [...images].sort((a, b) => a.group - b.group);
const placeOf = new Int32Array(images.length);
ordered.forEach((image, place) => (placeOf[image.index] = place));

const most = pairs.reduce((top, pair) => Math.max(top, matchesBefore(pair), matchesAfter(pair)), 1);

/**
 * Each pair that has matches at that moment, with a strength up to 1. False pairs come last, on top. Where images
 * outnumber the pixels `across`, one pair stands for those of a pixel: a false one, or else the strongest.
 * @param {Moment} moment @param {number} across
 */
function strokesAt(moment, across = images.length) {
  const countOf = moment === "before" ? matchesBefore : matchesAfter;
  const rank = (/** @type {Pair} */ pair) => countOf(pair) + (moment === "before" && pair.isFalse ? most : 0);
  const pixelOf = (/** @type {Image} */ image) => Math.floor((placeOf[image.index] * across) / images.length);
  /** @type {Map<number, Pair>} */
  const shown = new Map();
  for (const pair of pairs) {
    if (countOf(pair) === 0) continue;
    const pixel = pixelOf(pair.a) * Math.ceil(across) + pixelOf(pair.b);
    const other = shown.get(pixel);
    if (!other || rank(pair) > rank(other)) shown.set(pixel, pair);
  }

  const inks = { kept: colour("kept"), removed: colour("removed"), added: colour("added") };
  const strokes = Array.from(shown.values(), (pair) => {
    const isFalse = moment === "before" && pair.isFalse;
    const isNew = moment === "after" && pair.kept === 0;
    const isLost = moment === "before" && pair.removed > pair.kept;
    const ink = isFalse || isLost ? inks.removed : isNew ? inks.added : inks.kept;
    const strength = (Math.log1p(countOf(pair)) / Math.log1p(most)) ** 2;
    return { p: placeOf[pair.a.index], q: placeOf[pair.b.index], isFalse, isNew, ink, strength };
  });
  return strokes.sort((one, other) => Number(one.isFalse) - Number(other.isFalse));
}

/** @param {Moment} moment @param {number} size @returns {Layout} */
export function matrixLayout(moment, size) {
  const NAMES = 0.19 * size;
  const hasNames = (size - NAMES) / images.length >= 9;
  const margin = hasNames ? NAMES : 0;
  const side = size - margin;
  const cell = side / images.length;
  const inner = Math.max(1, cell > 6 ? cell - 1 : cell);
  const start = (/** @type {number} */ place) => (cell < 1 ? Math.floor(place * cell) : place * cell);

  /** @param {CanvasRenderingContext2D} context */
  function drawNames(context) {
    context.fillStyle = colour("soft");
    context.font = font(Math.min(11, cell - 1));
    context.textBaseline = "middle";
    context.textAlign = "right";
    ordered.forEach((image, place) => {
      const name = shortened(context, image.name, margin - 6);
      context.fillText(name, margin - 5, (place + 0.5) * cell);
      context.save();
      context.rotate(-Math.PI / 2);
      context.fillText(name, -side - 5, margin + (place + 0.5) * cell);
      context.restore();
    });
  }

  /** @param {CanvasRenderingContext2D} context @param {string} shape @param {number} x @param {number} y */
  function drawSymbol(context, shape, x, y) {
    context.save();
    context.translate(x + inner / 2, y + inner / 2);
    context.scale(Math.min(inner, 22) / 12, Math.min(inner, 22) / 12);
    context.globalAlpha = 1;
    context.strokeStyle = colour("card");
    context.lineWidth = 1.3;
    context.stroke(new Path2D(shape));
    context.restore();
  }

  /** @param {CanvasRenderingContext2D} context */
  function outlineGroups(context) {
    context.strokeStyle = colour("ink");
    context.lineWidth = 1;
    for (let first = 0, end = 1; end <= ordered.length; ++end) {
      if (ordered[end]?.group === ordered[first].group) continue;
      const extent = (end - first) * cell;
      if (end - first < ordered.length)
        context.strokeRect(margin + first * cell + 0.5, first * cell + 0.5, extent - 1, extent - 1);
      first = end;
    }
  }

  return {
    draw(context) {
      context.fillStyle = colour("well");
      context.fillRect(margin, 0, side, side);
      context.fillStyle = colour("line");
      ordered.forEach((_, place) => context.fillRect(margin + place * cell, place * cell, inner, inner));
      for (const { p, q, isFalse, isNew, ink, strength } of strokesAt(moment, side)) {
        context.fillStyle = ink;
        context.globalAlpha = isFalse || isNew ? 0.55 + 0.45 * strength : 0.12 + 0.88 * strength;
        for (const [x, y] of [
          [margin + start(p), start(q)],
          [margin + start(q), start(p)],
        ]) {
          context.fillRect(x, y, inner, inner);
          if (cell >= 8 && (isFalse || isNew))
            drawSymbol(context, isFalse ? "M-3-3L3 3M-3 3L3-3" : "M0-2.6L2.6 2H-2.6z", x, y);
        }
      }
      context.globalAlpha = 1;
      if (moment === "after") outlineGroups(context);
      if (hasNames) drawNames(context);
    },
    highlight(context, [row, place]) {
      context.fillStyle = context.strokeStyle = colour("ink");
      context.globalAlpha = 0.1;
      context.fillRect(0, row * cell, size, inner);
      context.fillRect(margin + place * cell, 0, inner, size);
      context.globalAlpha = 1;
      context.lineWidth = 2;
      context.strokeRect(margin + place * cell, row * cell, inner, inner);
    },
    cellAt({ x, y }) {
      const [row, place] = [Math.floor(y / cell), Math.floor((x - margin) / cell)];
      return ordered[row] && ordered[place] && row !== place ? [row, place] : undefined;
    },
  };
}

/** @param {Moment} moment @param {number} size @returns {Layout} */
export function ringLayout(moment, size) {
  const NAMES = 0.17 * size;
  const BOW = 0.35; // how far a link's control point lies from the centre, towards its chord
  const radius = size / 2 - NAMES;
  const angleOf = (/** @type {number} */ place) => (2 * Math.PI * place) / images.length - Math.PI / 2;
  const strokes = strokesAt(moment);

  /** Spots along a quadratic curve. @param {number} p @param {number} q */
  function link(p, q) {
    const along = (/** @type {(angle: number) => number} */ axis, /** @type {number} */ t) => {
      const [from, to] = [axis(angleOf(p)), axis(angleOf(q))];
      return size / 2 + radius * ((1 - t) ** 2 * from + t * (1 - t) * (from + to) * (1 - BOW) + t * t * to);
    };
    return Array.from({ length: 33 }, (_, k) => ({ x: along(Math.cos, k / 32), y: along(Math.sin, k / 32) }));
  }

  /** @param {CanvasRenderingContext2D} context @param {number} p @param {number} q */
  function strokeLink(context, p, q) {
    context.beginPath();
    for (const { x, y } of link(p, q)) context.lineTo(x, y);
    context.stroke();
  }

  /** @param {CanvasRenderingContext2D} context @param {Image} image @param {number} place */
  function drawNode(context, image, place) {
    const isLeft = Math.cos(angleOf(place)) < -1e-6;
    context.save();
    context.translate(size / 2, size / 2);
    context.rotate(angleOf(place) + (isLeft ? Math.PI : 0));
    context.translate(isLeft ? -radius : radius, 0);
    context.fillStyle = colour("ink");
    context.fill(new Path2D("M-3 0a3 3 0 1 0 0-.01z"));
    context.fillStyle = colour("soft");
    context.textAlign = isLeft ? "right" : "left";
    context.fillText(shortened(context, image.name, NAMES - 7), isLeft ? -7 : 7, 3.5);
    context.restore();
  }

  const curves = strokes.map(({ p, q }) => link(p, q));
  return {
    draw(context) {
      for (const { p, q, isFalse, isNew, ink, strength } of strokes) {
        context.strokeStyle = ink;
        context.globalAlpha = isFalse ? 0.85 : 0.15 + 0.75 * strength;
        context.lineWidth = 0.7 + 2.5 * strength;
        context.setLineDash(isFalse ? [6, 3] : isNew ? [2, 2] : []);
        strokeLink(context, p, q);
      }
      context.setLineDash([]);
      context.globalAlpha = 1;
      context.font = font(10);
      ordered.forEach((image, place) => drawNode(context, image, place));
    },
    highlight(context, [p, q]) {
      context.strokeStyle = colour("ink");
      context.lineWidth = findPair(ordered[p], ordered[q]) ? 3 : 1;
      strokeLink(context, p, q);
    },
    cellAt(spot) {
      const REACH = 8;
      const away = (/** @type {number} */ k) => Math.min(...curves[k].map((on) => distance(on, spot)));
      const nearest = best([...curves.keys()], (k) => -away(k));
      return nearest !== undefined && away(nearest) < REACH
        ? [strokes[nearest].p, strokes[nearest].q]
        : undefined;
    },
  };
}
