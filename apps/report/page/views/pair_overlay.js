// A pair's matches on the stage. Thousands stay legible because markers that would overlap are skipped and
// only an evenly spread few get lines; zooming in brings out the rest.
import { KINDS, rivalsOf } from "page/data/matches.js";
import { distance, longSide, points, positionOf } from "page/data/result.js";
import { BACKDROP, DASHES, INKS, drawArrow, drawRing, drawTag, strokeOutlined } from "page/ui/marks.js";
import { MarkerSheet } from "page/views/pair_markers.js";

/** @import { Kind, Match } from "page/data/matches.js" */
/** @import { Image, Position } from "page/data/result.js" */
/** @import { Pane } from "page/ui/pane.js" */
/** @import { Stage } from "page/ui/stage.js" */

const PICKING_REACH = 14; // CSS pixels
const EDGE_INSET = 30; // leaves room for an arrow
const MAX_OUTLINED_LINES = 300; // outlines and dashes are slow to draw, and in a crowd they tell nothing

/** Orders matches so that any first few cover the image: one in each cell of ever finer grids. @param {Match[]} matches @param {Image} image */
function spreadOut(matches, image) {
  const spread = new Set();
  // Points come coarsest first or in rows, and a fixed shuffle keeps either from showing.
  const scramble = (/** @type {Match} */ match) => Math.imul(match.a + 1, 0x9e3779b1);
  const shuffled = [...matches].sort((p, q) => scramble(p) - scramble(q));
  for (let cells = 2; cells <= 256; cells *= 2) {
    const size = longSide(image) / cells;
    const cellOf = (/** @type {Match} */ { a }) =>
      Math.floor(points.y[a] / size) * cells + Math.floor(points.x[a] / size);
    const taken = new Set([...spread].map(cellOf));
    for (const match of shuffled) {
      if (!taken.has(cellOf(match))) spread.add(match);
      taken.add(cellOf(match));
    }
  }
  return /** @type {Match[]} */ ([...new Set([...spread, ...shuffled])]);
}

export class MatchOverlay {
  /** @type {Kind[]} */
  kinds = [];
  /** The most that are drawn. */
  lines = 0;
  /** How far the pictures are darkened under the matches, in percent. */
  dim = 0;
  /** @type {Match | undefined} */
  hovered;
  /** @type {Match | undefined} */
  selected;
  #sheets = [new MarkerSheet("a"), new MarkerSheet("b")];

  /** @param {Match[]} matches @param {Image} first */
  constructor(matches, first) {
    this.layers = KINDS.map((kind) => ({
      kind,
      matches: spreadOut(
        matches.filter((match) => match.kind === kind),
        first,
      ),
    }));
  }

  /** Removed matches are the fewest and matter most, so they go on top. */
  #shownLayers() {
    const [kept, removed, added] = this.layers;
    return [kept, added, removed].filter(
      ({ kind, matches }) => this.kinds.includes(kind) && matches.length > 0,
    );
  }

  /** @param {Stage} stage @param {Pane} pane @param {Position} spot */
  pick(stage, pane, spot) {
    const end = pane === stage.panes[0] ? "a" : "b";
    const position = pane.toImage(spot);
    let reach = PICKING_REACH / pane.scale;
    let found;
    for (const match of this.#shownLayers().flatMap((layer) => layer.matches)) {
      const away = distance(positionOf(match[end]), position);
      if (away <= reach) [found, reach] = [match, away];
    }
    return found;
  }

  /** @param {Stage} stage @param {CanvasRenderingContext2D} context */
  draw(stage, context) {
    const layers = this.#shownLayers();
    context.fillStyle = BACKDROP;
    context.globalAlpha = this.dim / 100;
    context.fillRect(0, 0, stage.canvas.clientWidth, stage.canvas.clientHeight);
    context.globalAlpha = this.selected ? 0.6 : 1;
    for (const { kind, matches } of layers)
      drawLines(stage, context, kind, matches, this.lines / layers.length);
    context.globalAlpha = this.selected ? 0.8 : 1;
    stage.panes.forEach((pane, side) =>
      stage.within(pane, () => this.#sheets[side].draw(context, pane, layers)),
    );
    context.globalAlpha = 1;
    if (this.selected?.kind === "removed") drawRivals(stage, context, this.selected);
    for (const match of new Set([this.selected, this.hovered])) {
      if (match) drawLink(stage, context, match, INKS[match.kind], DASHES[match.kind]);
    }
  }
}

/** @param {Stage} stage @param {CanvasRenderingContext2D} context @param {Kind} kind @param {Match[]} matches @param {number} most */
function drawLines({ panes: [first, second] }, context, kind, matches, most) {
  const isCrowd = Math.min(most, matches.length) > MAX_OUTLINED_LINES;
  context.save();
  context.setLineDash(isCrowd ? [] : DASHES[kind]);
  context.strokeStyle = INKS[kind];
  context.lineWidth = (isCrowd ? 0.5 : 1) / devicePixelRatio;
  let drawn = 0;
  for (const { a, b } of matches) {
    if (drawn >= most) break;
    const from = first.toStage(positionOf(a));
    const to = second.toStage(positionOf(b));
    if (!first.contains(from) || !second.contains(to)) continue;
    ++drawn;
    context.beginPath();
    context.moveTo(from.x, from.y);
    context.lineTo(to.x, to.y);
    if (isCrowd) context.stroke();
    else strokeOutlined(context, INKS[kind], 1.2);
  }
  context.restore();
}

/**
 * Where a line to a point ends. One that is out of sight would be drawn over the other image, so the line
 * stops at its own pane's edge, and `heading` says which way the point lies from there.
 * @param {Pane} pane @param {number} point @returns {Position & {heading?: number}}
 */
function endOf(pane, point) {
  const spot = pane.toStage(positionOf(point));
  if (pane.contains(spot)) return spot;
  const { middle, box } = pane;
  const [dx, dy] = [spot.x - middle.x, spot.y - middle.y];
  const share = Math.min(
    (box.width / 2 - EDGE_INSET) / Math.abs(dx),
    (box.height / 2 - EDGE_INSET) / Math.abs(dy),
  );
  return { x: middle.x + share * dx, y: middle.y + share * dy, heading: Math.atan2(dy, dx) };
}

/** @param {Stage} stage @param {CanvasRenderingContext2D} context @param {{a: number, b: number}} match @param {string} ink @param {number[]} dash */
function drawLink(stage, context, { a, b }, ink, dash) {
  const ends = [a, b].map((point, side) => endOf(stage.panes[side], point));
  context.setLineDash(dash);
  context.beginPath();
  for (const { x, y } of ends) context.lineTo(x, y);
  strokeOutlined(context, ink, 2.5);
  context.setLineDash([]);
  ends.forEach((end, side) =>
    stage.within(stage.panes[side], () =>
      end.heading === undefined ? drawRing(context, end, ink) : drawArrow(context, end, end.heading, ink),
    ),
  );
}

/** @param {Stage} stage @param {CanvasRenderingContext2D} context @param {Match} match */
function drawRivals(stage, context, match) {
  for (const { from, to } of rivalsOf(match).slice(0, 1)) {
    const isForward = from === match.a;
    drawLink(stage, context, isForward ? { a: from, b: to } : { a: to, b: from }, INKS.rival, []);
    const pane = stage.panes[isForward ? 1 : 0];
    const { x, y, heading } = endOf(pane, to);
    const left = Math.max(pane.box.x, Math.min(x - 50, pane.box.x + pane.box.width - 135));
    const text = heading === undefined ? "its track is here" : "its track is this way";
    drawTag(context, text, { x: left, y: y - pane.box.y < 65 ? y + 32 : y - 32 }, INKS.rival);
  }
}
