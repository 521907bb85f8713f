// Any pixel of one image in the other, and the first image warped over the second.
import { matchesBetween } from "page/data/matches.js";
import { drawPicture } from "page/data/pictures.js";
import { longSide } from "page/data/result.js";
import { LEAST_MATCHES, fitBothWays, plausible } from "page/data/warp.js";
import { button, segments, slider } from "page/ui/controls.js";
import { fill, h, hint, nameOf } from "page/ui/dom.js";
import { coordinates, counted, pixels } from "page/ui/format.js";
import { BACKDROP, INKS, drawCrosshair, drawRing, drawTag } from "page/ui/marks.js";
import { USUAL_SPAN, blankPatch, paintPatch } from "page/ui/patch.js";
import { choiceIn, keep, numberIn, numbersIn } from "page/ui/route.js";
import { Stage } from "page/ui/stage.js";
import { warpPicture } from "page/views/dense_warp.js";
import { chosenImages, pairPicker, pairState, workspaceFor } from "page/views/pair_choice.js";

/** @import { Position } from "page/data/result.js" */
/** @import { CheckedWarp } from "page/data/warp.js" */
/** @import { Pane } from "page/ui/pane.js" */

/** The warped image's opacity, in percent. @type {Record<string, number>} */
const BLENDS = { target: 0, blend: 50, warped: 100 };
const LOUPE = 140;

class DenseView {
  #controls = h("div", { class: "bar" });
  #blendButtons = h("div");
  #basis = h("p");
  #readout = h("p", { role: "status" });
  #loupes = [blankPatch(LOUPE), blankPatch(LOUPE)];
  #places = [h("span", { "data-position": "a" }), h("span", { "data-position": "b" })];
  /** From each side to the other; none if there are too few matches. @type {(CheckedWarp | undefined)[]} */
  #warps = [];
  /** @type {HTMLCanvasElement | undefined} */
  #warped;
  /** Where the pointer is in each image, as far as that is known. @type {(Position | undefined)[]} */
  #probe = [];

  /** @param {URLSearchParams} state @param {AbortSignal} closed */
  constructor(state, closed) {
    const [a, b] = (this.images = chosenImages(state));
    keep(pairState({ a, b }));
    this.blend = numberIn(state, "blend", 0, 100, 0);
    this.moment = choiceIn(state, "from", ["after", "before"]);
    /** @type {Stage} */
    this.stage = new Stage(this.images, state, closed, {
      draw: (context) => this.#draw(context),
      hover: (pane, spot) => pane && this.#point(pane, pane.toImage(spot)),
      click: (pane, spot) => this.#point(pane, pane.toImage(spot)),
      moved: (pane) => {
        const other = this.stage.other(pane);
        other.frame(this.#warps[this.stage.panes.indexOf(pane)]?.(pane.centre) ?? other.centre, pane.zoom);
      },
    });
    this.focus = this.stage.canvas;

    const picker = pairPicker("dense", a, b);
    const loupes = this.images.map((image, side) =>
      h("figure", {}, this.#loupes[side], h("figcaption", {}, nameOf(image), h("br"), this.#places[side])),
    );
    this.element = h(
      "div",
      workspaceFor(this.images),
      h("div", { class: "toolbar" }, picker.element, this.#controls),
      this.stage.element,
      h(
        "aside",
        {},
        h(
          "section",
          { class: "main" },
          h("h2", {}, "Under the pointer"),
          h("div", { class: "loupes" }, loupes, this.#readout),
        ),
        h(
          "section",
          { class: "main" },
          h("h2", {}, "The warp"),
          this.#basis,
          hint(
            "Blend or flip the first image over the second: where the matches are right, nothing moves. Parts that the matches do not account for are left out.",
          ),
        ),
      ),
    );
    /** @type {import("page/ui/view.js").Shortcut[]} */
    this.shortcuts = [
      { keys: ["F"], does: "Flip between the target and the warped image", run: () => this.#flip() },
      {
        keys: ["B", "A"],
        does: "Warp by the matches before or after",
        run: (k) => this.#fit(k ? "after" : "before"),
      },
      picker.shortcut,
      ...this.stage.shortcuts,
    ];
    const [side, x, y] = numbersIn(state, "at", 3) ?? [0, a.width / 2, a.height / 2];
    this.pointed = { pane: this.stage.panes[side ? 1 : 0], position: { x, y } };
    this.#fit(this.moment);
  }

  async figure() {
    const [a, b] = this.images;
    return {
      title: `${a.name} onto ${b.name}`,
      note: `${this.#basis.textContent} The warped image is ${this.blend}% opaque.`,
      panels: [await this.stage.panel()],
    };
  }

  /** @param {string} moment */
  #fit(moment) {
    keep({ from: (this.moment = moment) });
    const [a, b] = this.images;
    const matches = matchesBetween(a, b).filter(
      ({ kind }) => kind !== (moment === "after" ? "removed" : "added"),
    );
    this.#warps = fitBothWays(matches, a, b);
    this.#warped = undefined;
    const basis = `${counted(matches.length, "match")} of the ${moment === "after" ? "tracks" : "input"}`;
    this.#basis.textContent =
      this.#warps.length > 0
        ? `Interpolated from ${basis}.`
        : `This pair has ${basis}, and a warp needs ${LEAST_MATCHES} at different places.`;
    this.#showControls();
    this.#point(this.pointed.pane, this.pointed.position);
  }

  #flip() {
    this.#setBlend(this.blend < 100 ? 100 : 0);
    this.#showControls();
  }

  /** @param {number} blend */
  #setBlend(blend) {
    keep({ blend: (this.blend = blend) });
    const chosen = Object.keys(BLENDS).find((name) => BLENDS[name] === blend);
    const choose = (/** @type {string} */ name) => {
      this.blend = BLENDS[name];
      this.#showControls();
    };
    fill(this.#blendButtons, segments("Second image", Object.keys(BLENDS), chosen, choose));
    this.stage.redraw();
  }

  #showControls() {
    this.#setBlend(this.blend);
    fill(
      this.#controls,
      segments("Matches", ["before", "after"], this.moment, (moment) => this.#fit(moment)),
      this.#blendButtons,
      slider("Opacity", 0, 100, this.blend, (blend) => this.#setBlend(blend)),
      button("Flip", () => this.#flip()),
    );
  }

  /** @param {Pane} pane @param {Position} position */
  #point(pane, position) {
    if (!pane.isInImage(position)) return;
    const side = this.stage.panes.indexOf(pane);
    this.pointed = { pane, position };
    keep({ at: `${side},${position.x.toFixed(1)},${position.y.toFixed(1)}` });
    const mapped = this.#warps[side]?.(position);
    const isNear = mapped !== undefined && mapped.doubt <= 1;
    const found = isNear && this.stage.other(pane).isInImage(mapped) ? mapped : undefined;
    this.#probe = side ? [found, position] : [position, found];
    this.#readout.textContent = found
      ? `The nearest match is ${pixels(found.gap * longSide(pane.image))} from the pointer.`
      : isNear
        ? "This spot lies outside the other image."
        : "The matches do not say where this spot is: none is near, or those near it disagree.";
    this.#probe.forEach((at, k) => {
      this.#places[k].textContent = at ? coordinates(at) : "unknown";
      this.#loupes[k].classList.toggle("blank", !at);
      const linear = k === side || !found ? undefined : plausible(found.linear);
      const options = { size: LOUPE, span: USUAL_SPAN * longSide(pane.image), linear };
      if (at) paintPatch(this.#loupes[k], this.images[k], at, options);
    });
    this.stage.redraw();
  }

  /** @param {CanvasRenderingContext2D} context */
  #draw(context) {
    const [source, target] = this.stage.panes;
    const backwards = this.#warps[1];
    if (this.blend > 0 && source.picture && backwards) {
      const warped = (this.#warped ??= warpPicture(source.picture, source.image, target.image, backwards));
      this.stage.withinImage(target, () => {
        // Past half, the target darkens, so that it is plain which part the warp covers.
        context.globalAlpha = Math.max(0, this.blend / 50 - 1) * 0.7;
        context.fillStyle = BACKDROP;
        context.fillRect(-0.5, -0.5, target.image.width, target.image.height);
        context.globalAlpha = this.blend / 100;
        drawPicture(context, warped, target.image);
      });
      drawTag(context, `${this.blend}% warped`, { x: target.box.x + 8, y: target.box.y + 42 }, INKS.added);
    }
    this.stage.panes.forEach((pane, side) => {
      const at = this.#probe[side];
      if (!at) return;
      const ink = pane === this.pointed.pane ? INKS.plain : INKS.rival;
      this.stage.within(pane, () => {
        drawCrosshair(context, pane.toStage(at), ink, 20);
        drawRing(context, pane.toStage(at), ink, 13);
      });
    });
  }
}

/** @type {import("page/ui/view.js").OpenView} */
export const openDense = (state, closed) => new DenseView(state, closed);
