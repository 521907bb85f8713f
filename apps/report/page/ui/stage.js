// Two images on one canvas, each with zoom and pan, so that lines can run from one into the other.
import { drawPicture } from "page/data/pictures.js";
import { contextOf, keepPainted, pixelRatio, prepare } from "page/ui/canvas.js";
import { zoomButtons } from "page/ui/controls.js";
import { h } from "page/ui/dom.js";
import { BACKDROP, INKS, drawCrosshair, drawTag } from "page/ui/marks.js";
import { Pane } from "page/ui/pane.js";
import { keep, numbersIn } from "page/ui/route.js";
import { listenToStage } from "page/ui/stage_input.js";

/** @import { Image, Position } from "page/data/result.js" */

/**
 * A spot is on the stage, in CSS pixels; a position is in an image.
 * @typedef {object} StageHooks
 * @property {(context: CanvasRenderingContext2D) => void} draw over the pictures
 * @property {(pane: Pane | undefined, spot: Position) => void} [hover]
 * @property {(pane: Pane, spot: Position) => void} [click]
 * @property {(pane: Pane, spot: Position) => Drag | undefined} [grab] takes a drag that would pan
 * @property {(pane: Pane) => void} [moved]
 *
 * @typedef {{move: (spot: Position) => void, drop: () => void}} Drag
 */

const GAP = 6;
const ZOOM_STEP = 1.6;
const STACKING_GAIN = 1.25; // side by side is easier to read, so stacking must show the images this much larger

export class Stage {
  canvas = h("canvas", {
    tabindex: 0,
    role: "application",
    "data-key": "stage",
    "aria-label": "Two images. Arrows pan, plus and minus zoom, X changes image and Enter clicks.",
  });
  /** The keyboard aims with a crosshair at the middle of the active pane. */
  aiming = false;
  #frame = 0;

  /** @param {Image[]} images two @param {URLSearchParams} state @param {AbortSignal} closed @param {StageHooks} hooks */
  constructor(images, state, closed, hooks) {
    this.hooks = hooks;
    this.panes = images.map((image) => this.#openPane(image));
    this.active = this.panes[0];
    const view = numbersIn(state, "view", 6);
    if (view)
      this.panes.forEach((pane, k) => pane.lookAt({ x: view[3 * k], y: view[3 * k + 1] }, view[3 * k + 2]));

    const buttons = zoomButtons(
      "the images",
      (steps) => this.#zoom(ZOOM_STEP ** steps),
      () => this.#fit(),
    );
    this.element = h("div", { class: "stage" }, this.canvas, buttons);
    /** @type {import("page/ui/view.js").Shortcut[]} */
    this.shortcuts = [
      { keys: ["←", "↑", "→", "↓"], does: "Pan under the crosshair; finely with Shift" },
      { keys: ["Enter"], does: "Click at the crosshair" },
      {
        keys: ["X"],
        does: "Take the crosshair to the other image",
        run: () => this.aim(this.other(this.active)),
      },
      { keys: ["-", "+", "="], does: "Zoom", run: (which) => this.#zoom(which ? ZOOM_STEP : 1 / ZOOM_STEP) },
      { keys: ["0"], does: "Fit the images", run: () => this.#fit() },
    ];
    listenToStage(this);
    keepPainted(this.canvas, () => this.#paint(), closed);
  }

  /** @param {Pane} pane */
  other(pane) {
    return this.panes[1 - this.panes.indexOf(pane)];
  }

  /** @param {number} side @param {Image} image */
  showImage(side, image) {
    this.active = this.panes[side] = this.#openPane(image);
    this.#layOut();
    this.cameraMoved();
  }

  /** @param {Pane} pane */
  aim(pane) {
    [this.active, this.aiming] = [pane, true];
    this.canvas.focus({ preventScroll: true });
    this.hooks.hover?.(pane, pane.middle);
    this.redraw();
  }

  /** @param {Pane} [pane] the one that the user moved */
  cameraMoved(pane) {
    if (pane) this.hooks.moved?.(pane);
    const view = this.panes.flatMap(({ centre, zoom }) => [centre.x, centre.y, zoom]);
    keep({ view: view.map((number) => +number.toFixed(2)).join() });
    this.redraw();
  }

  redraw() {
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => {
      this.#frame = 0;
      if (this.canvas.isConnected) this.#paint();
    });
  }

  /** Runs `draw` clipped to a pane. @param {Pane} pane @param {() => void} draw */
  within({ box }, draw) {
    const context = contextOf(this.canvas);
    context.save();
    context.beginPath();
    context.rect(box.x, box.y, box.width, box.height);
    context.clip();
    draw();
    context.restore();
  }

  /** The same, in the coordinates of the pane's image. @param {Pane} pane @param {() => void} draw */
  withinImage(pane, draw) {
    this.within(pane, () => {
      const { x, y } = pane.toStage({ x: 0, y: 0 });
      contextOf(this.canvas).transform(pane.scale, 0, 0, pane.scale, x, y);
      draw();
    });
  }

  /** A copy of what it shows now, for a saved picture. */
  async panel() {
    await Promise.all(this.panes.map((pane) => pane.loaded));
    this.aiming = false;
    this.#paint();
    const canvas = h("canvas", { width: this.canvas.width, height: this.canvas.height });
    contextOf(canvas).drawImage(this.canvas, 0, 0);
    return { canvas };
  }

  /** @param {Image} image */
  #openPane(image) {
    const pane = new Pane(image);
    pane.loaded.then(() => this.redraw());
    return pane;
  }

  /** @param {number} factor */
  #zoom(factor) {
    this.active.zoomBy(factor, this.active.middle);
    this.cameraMoved(this.active);
  }

  #fit() {
    for (const pane of this.panes) pane.fit();
    this.cameraMoved();
  }

  #layOut() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const beside = { width: Math.floor((width - GAP) / 2), height };
    const stacked = { width, height: Math.floor((height - GAP) / 2) };
    const { image } = this.panes[0];
    const scaleIn = (/** @type {typeof beside} */ box) =>
      Math.min(box.width / image.width, box.height / image.height);
    const size = scaleIn(stacked) > STACKING_GAIN * scaleIn(beside) ? stacked : beside;
    this.panes.forEach(
      (pane, k) => (pane.box = { x: k * (width - size.width), y: k * (height - size.height), ...size }),
    );
  }

  #paint() {
    this.#layOut();
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const context = prepare(this.canvas, width, height);
    context.fillStyle = BACKDROP;
    context.fillRect(0, 0, width, height);
    for (const pane of this.panes) {
      const { picture, image } = pane;
      this.withinImage(pane, () => {
        // Mipmaps keep a reduced picture from shimmering; an enlarged one needs none.
        const isReduced = picture && pane.scale * image.width * pixelRatio() < picture.width / 2;
        context.imageSmoothingQuality = isReduced ? "medium" : "low";
        context.fillStyle = "#232935";
        if (picture) drawPicture(context, picture, image);
        else context.fillRect(-0.5, -0.5, image.width, image.height);
      });
    }
    this.hooks.draw(context);
    for (const { image, box, zoom } of this.panes) {
      const caption = image.name + (zoom > 1 ? `  ·  ${zoom.toFixed(1)}×` : "");
      drawTag(context, caption, { x: box.x + 8, y: box.y + 18 }, INKS.plain, box.width - 28);
    }
    if (this.aiming) drawCrosshair(context, this.active.middle, INKS.plain, 22);
  }
}
