// What is drawn over photographs. Each kind of match has its own shape and dash as well as its own colour.
import { pixelRatio, prepare, shortened } from "page/ui/canvas.js";
import { h } from "page/ui/dom.js";
import { font } from "page/ui/theme.js";

/** @import { Position } from "page/data/result.js" */
/** @import { Kind } from "page/data/matches.js" */

/** After Okabe and Ito, whose colours stay apart under colour blindness. The same in both themes. */
export const INKS = {
  kept: "#56c1ff",
  removed: "#ff6a3d",
  added: "#f5e04a",
  plain: "#ffffff",
  rival: "#3ee6a8",
};
export const DASHES = { kept: [], removed: [7, 4], added: [2, 3] };
export const BACKDROP = "#0d1015";
const OUTLINE = "rgb(0 0 0 / 70%)";
const SPRITE = 12;

/** Strokes the path over a dark outline, so that it shows on any photograph. @param {CanvasRenderingContext2D} context @param {string} ink @param {number} width */
export function strokeOutlined(context, ink, width) {
  context.strokeStyle = OUTLINE;
  context.lineWidth = width + 1.6;
  context.stroke();
  context.strokeStyle = ink;
  context.lineWidth = width;
  context.stroke();
}

/** @param {Kind} kind */
function makeSprite(kind) {
  const canvas = h("canvas");
  const context = prepare(canvas, SPRITE, SPRITE);
  context.translate(SPRITE / 2, SPRITE / 2);
  if (kind === "removed") {
    context.lineCap = "round";
    for (const side of [-2.7, 2.7]) {
      context.moveTo(-2.7, side);
      context.lineTo(2.7, -side);
    }
    strokeOutlined(context, INKS.removed, 1.6);
    return canvas;
  }
  const shape = new Path2D(kind === "kept" ? "M-2.2 0a2.2 2.2 0 1 0 0-.01z" : "M0-3.2L3 2H-3z");
  context.strokeStyle = OUTLINE;
  context.lineWidth = 1.8;
  context.stroke(shape);
  context.fillStyle = INKS[kind];
  context.fill(shape);
  return canvas;
}

/** For each pixel ratio. @type {Record<number, Partial<Record<Kind, HTMLCanvasElement>>>} */
const sprites = {};

/** On whole device pixels, where copying needs no filter. @param {CanvasRenderingContext2D} context @param {Kind} kind @param {Position} at */
export function drawMarker(context, kind, { x, y }) {
  const ratio = pixelRatio();
  const sprite = ((sprites[ratio] ??= {})[kind] ??= makeSprite(kind));
  const left = Math.round((x - SPRITE / 2) * ratio) / ratio;
  const top = Math.round((y - SPRITE / 2) * ratio) / ratio;
  context.drawImage(sprite, left, top, SPRITE, SPRITE);
}

/** @param {CanvasRenderingContext2D} context @param {Position} at @param {string} ink */
export function drawRing(context, { x, y }, ink, radius = 10) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  strokeOutlined(context, ink, 2);
}

/** It starts at `at`. @param {CanvasRenderingContext2D} context @param {Position} at @param {number} heading in radians, clockwise from the right @param {string} ink */
export function drawArrow(context, { x, y }, heading, ink, length = 24) {
  context.save();
  context.translate(x, y);
  context.rotate(heading);
  context.beginPath();
  context.moveTo(0, 0);
  context.lineTo(length, 0);
  context.moveTo(length - 9, -6);
  context.lineTo(length, 0);
  context.lineTo(length - 9, 6);
  strokeOutlined(context, ink, 2.5);
  context.restore();
}

/** Four ticks that leave the spot itself in sight. @param {CanvasRenderingContext2D} context @param {Position} at @param {string} ink */
export function drawCrosshair(context, { x, y }, ink, reach = 13) {
  context.beginPath();
  for (const side of [-1, 1]) {
    context.moveTo(x + 4 * side, y);
    context.lineTo(x + reach * side, y);
    context.moveTo(x, y + 4 * side);
    context.lineTo(x, y + reach * side);
  }
  strokeOutlined(context, ink, 2);
}

/** Text on a dark tag whose left edge is centred on `at`. @param {CanvasRenderingContext2D} context @param {string} text @param {Position} at */
export function drawTag(context, text, { x, y }, ink = INKS.plain, maxWidth = 200) {
  context.font = font(12, 500);
  const shown = shortened(context, text, maxWidth);
  context.fillStyle = OUTLINE;
  context.beginPath();
  context.roundRect(x, y - 10, context.measureText(shown).width + 12, 20, 5);
  context.fill();
  context.fillStyle = ink;
  context.fillText(shown, x + 6, y + 4);
}
