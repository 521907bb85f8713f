// One pane's markers. Thousands are slow to draw without a GPU, so they go on a sheet that a pan only slides.
import { positionOf } from "page/data/result.js";
import { pixelRatio, prepare } from "page/ui/canvas.js";
import { h } from "page/ui/dom.js";
import { drawMarker } from "page/ui/marks.js";

/** @import { Kind, Match } from "page/data/matches.js" */
/** @import { Pane } from "page/ui/pane.js" */

/** @typedef {{kind: Kind, matches: Match[]}} Layer */

// CSS pixels
const SPACING = 9; // of two markers of one kind in a cell this wide, only the first is drawn
const MARGIN = 240; // how far the sheet can slide

export class MarkerSheet {
  #canvas = h("canvas");
  /** What the sheet shows, apart from the pan. */
  #contents = "";
  #margin = 0;
  /** The pane's centre when the sheet was drawn. */
  #centre = { x: 0, y: 0 };

  /** @param {"a" | "b"} end of each match */
  constructor(end) {
    this.end = end;
  }

  /** @param {CanvasRenderingContext2D} context @param {Pane} pane @param {Layer[]} layers */
  draw(context, pane, layers) {
    const { box, centre, scale } = pane;
    const ratio = pixelRatio();
    const contents = [scale, ratio, box.width, box.height, layers.map((layer) => layer.kind)].join();
    const slide = (/** @type {"x" | "y"} */ axis) => (this.#centre[axis] - centre[axis]) * scale;
    // A zoom redraws it at every step, and a margin would be wasted.
    if (contents !== this.#contents) this.#redraw(pane, layers, 0);
    else if (Math.max(Math.abs(slide("x")), Math.abs(slide("y"))) > this.#margin)
      this.#redraw(pane, layers, MARGIN);
    this.#contents = contents;
    const corner = (/** @type {"x" | "y"} */ axis) =>
      Math.round((box[axis] - this.#margin + slide(axis)) * ratio) / ratio;
    context.drawImage(
      this.#canvas,
      corner("x"),
      corner("y"),
      this.#canvas.width / ratio,
      this.#canvas.height / ratio,
    );
  }

  /** @param {Pane} pane @param {Layer[]} layers @param {number} margin */
  #redraw({ box, centre, scale }, layers, margin) {
    [this.#centre, this.#margin] = [centre, margin];
    const [width, height] = [box.width + 2 * margin, box.height + 2 * margin];
    const context = prepare(this.#canvas, width, height);
    // The grid is fixed to the image, so that the same markers show throughout a pan.
    const cell = SPACING / scale;
    for (const { kind, matches } of layers) {
      const taken = new Set();
      for (const match of matches) {
        const position = positionOf(match[this.end]);
        const x = width / 2 + (position.x - centre.x) * scale;
        const y = height / 2 + (position.y - centre.y) * scale;
        const key = Math.floor(position.y / cell) * 16384 + Math.floor(position.x / cell);
        if (x < 0 || y < 0 || x > width || y > height || taken.has(key)) continue;
        taken.add(key);
        drawMarker(context, kind, { x, y });
      }
    }
  }
}
