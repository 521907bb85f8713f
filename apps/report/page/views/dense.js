// Any pixel of one image in the other, and the first image warped over the second.
import { matchesBetween } from "page/data/matches.js";
import { drawPicture } from "page/data/pictures.js";
import { distance, findPair, longSide, matchesAfter, matchesBefore, positionOf } from "page/data/result.js";
import { LEAST_MATCHES, fitBothWays, plausible } from "page/data/warp.js";
import { button, segments, slider, toggle } from "page/ui/controls.js";
import { fill, h, hint, nameOf } from "page/ui/dom.js";
import { coordinates, counted, grouped, pixels } from "page/ui/format.js";
import { BACKDROP, INKS, drawCrosshair, drawRing, drawTag } from "page/ui/marks.js";
import { USUAL_SPAN, blankPatch, paintPatch } from "page/ui/patch.js";
import { choiceIn, go, keep, numberIn, numbersIn } from "page/ui/route.js";
import { Stage } from "page/ui/stage.js";
import { denseMaps, mappedPairs } from "page/views/dense_map.js";
import { unknownRegions, warpByMap, warpPicture } from "page/views/dense_warp.js";
import { chosenImages, pairPicker, pairState, workspaceFor } from "page/views/pair_choice.js";

/** @import { Position } from "page/data/result.js" */
/** @import { CheckedWarp } from "page/data/warp.js" */
/** @import { DenseMap } from "page/views/dense_map.js" */
/** @import { Pane } from "page/ui/pane.js" */

/** The warped image's opacity, in percent. @type {Record<string, number>} */
const BLENDS = { target: 0, blend: 50, warped: 100 };
const LOUPE = 140;
/** @type {Record<string, string>} */
const READOUTS = {
  matched: "The images agree on this spot.",
  hidden: "This spot is hidden in the other image.",
  outside: "This spot lies outside the other image.",
  unsure: "The images do not settle where this spot is.",
  unreached: "This spot has no place in the other image.",
};

class DenseView {
  #controls = h("div", { class: "bar" });
  #blendButtons = h("div");
  #basis = h("p");
  #readout = h("p", { role: "status" });
  #loupes = [blankPatch(LOUPE), blankPatch(LOUPE)];
  #places = [h("span", { "data-position": "a" }), h("span", { "data-position": "b" })];
  /** Those that the preview is fitted to. @type {import("page/data/matches.js").Match[]} */
  #matches = [];
  #isSample = false;
  /** From each side to the other; none if there are too few matches. @type {(CheckedWarp | undefined)[]} */
  #warps = [];
  /** Likewise, while the real map is shown in place of the preview. @type {DenseMap[]} */
  #maps = [];
  /** Of each side's unknown pixels. @type {HTMLCanvasElement[]} */
  #regions = [];
  /** @type {HTMLCanvasElement | undefined} */
  #warped;
  /** Where the pointer is in each image, as far as that is known. @type {(Position | undefined)[]} */
  #probe = [];

  /** @param {URLSearchParams} state @param {AbortSignal} closed */
  constructor(state, closed) {
    const mapped = mappedPairs();
    const latest = state.has("a") ? undefined : mapped.at(0);
    const [a, b] = (this.images = latest ? [latest.a, latest.b] : chosenImages(state));
    this.maps = denseMaps(a, b);
    keep(pairState({ a, b }));
    this.blend = numberIn(state, "blend", 0, 100, 0);
    this.moment = choiceIn(state, "from", [...(this.maps.length > 0 ? ["map"] : []), "after", "before"]);
    this.marksUnknown = choiceIn(state, "unknown", ["marked", "plain"]) === "marked";
    /** @type {Stage} */
    this.stage = new Stage(this.images, state, closed, {
      draw: (context) => this.#draw(context),
      hover: (pane, spot) => pane && this.#point(pane, pane.toImage(spot)),
      click: (pane, spot) => this.#point(pane, pane.toImage(spot)),
      moved: (pane) => {
        const other = this.stage.other(pane);
        const side = this.stage.panes.indexOf(pane);
        const there = this.#locate(side, pane.centre).found ?? this.#warps[side]?.(pane.centre);
        other.frame(there ?? other.centre, pane.zoom);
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
          this.maps.length === 0 &&
            hint(
              "For the map from the images, with hidden regions marked, run ",
              h("code", {}, "matchlift transfer RESULT --from A --to B"),
              " and then ",
              h("code", {}, "matchlift report RESULT"),
              ".",
            ),
          mapped
            .filter((pair) => ![a, b].every((image) => image === pair.a || image === pair.b))
            .map((pair) =>
              button(`Map of ${pair.a.name} and ${pair.b.name}`, () => go("dense", pairState(pair))),
            ),
        ),
      ),
    );
    /** @type {import("page/ui/view.js").Shortcut[]} */
    this.shortcuts = [
      { keys: ["F"], does: "Flip between the target and the warped image", run: () => this.#flip() },
      {
        keys: ["B", "A"],
        does: "Preview the warp by the matches before or after",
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
      ({ kind }) => kind !== (moment === "before" ? "added" : "removed"),
    );
    const pair = findPair(a, b);
    const total = pair ? (moment === "before" ? matchesBefore : matchesAfter)(pair) : 0;
    [this.#matches, this.#isSample] = [matches, matches.length < total];
    this.#warps = fitBothWays(matches, a, b);
    this.#maps = moment === "map" ? this.maps : [];
    this.#regions = this.#maps.map(unknownRegions);
    this.#warped = undefined;
    const basis =
      (this.#isSample ? `${grouped(matches.length)} of the ` : "") +
      `${counted(total, "match")} of the ${moment === "after" ? "tracks" : "input"}`;
    this.#basis.textContent =
      moment === "map"
        ? "Matched in the images. Red is hidden in the other image, blue is outside it, and yellow is unsure."
        : this.#warps.length > 0
          ? `A preview, interpolated from ${basis}. It does not look at the images.`
          : `This ${this.#isSample ? "page" : "pair"} has ${basis}, and a warp needs ${LEAST_MATCHES} at different places.`;
    this.#showControls();
    this.#point(this.pointed.pane, this.pointed.position);
  }

  #toggleUnknown() {
    this.marksUnknown = !this.marksUnknown;
    keep({ unknown: this.marksUnknown ? "marked" : "plain" });
    this.#showControls();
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
      segments(
        "Matches",
        ["before", "after", ...(this.maps.length > 0 ? ["map"] : [])],
        this.moment,
        (moment) => this.#fit(moment),
      ),
      this.moment === "map" &&
        toggle("Unknown", this.marksUnknown, () => this.#toggleUnknown(), "Tint hidden and unsure pixels"),
      this.#blendButtons,
      slider("Opacity", 0, 100, this.blend, (blend) => this.#setBlend(blend)),
      button("Flip", () => this.#flip()),
    );
  }

  /** Where a position lies in the other image, if that is known. @param {number} side @param {Position} position */
  #locate(side, position) {
    const map = this.#maps.at(side);
    if (map) {
      const { x, y, reason } = map.at(position);
      const found = reason === "matched" ? { x, y, linear: map.linearAt(position) } : undefined;
      return { found, readout: READOUTS[reason] };
    }
    const mapped = this.#warps[side]?.(position);
    if (!mapped || !(mapped.doubt <= 1))
      return {
        readout: "The matches do not say where this spot is: none is near, or those near it disagree.",
      };
    if (!this.stage.panes[1 - side].isInImage(mapped)) return { readout: READOUTS.outside };
    const gap = this.#matches.reduce(
      (least, match) => Math.min(least, distance(positionOf(side ? match.b : match.a), position)),
      Infinity,
    );
    const among = this.#isSample ? " on this page" : "";
    return { found: mapped, readout: `The nearest match${among} is ${pixels(gap)} from the pointer.` };
  }

  /** @param {Pane} pane @param {Position} position */
  #point(pane, position) {
    if (!pane.isInImage(position)) return;
    const side = this.stage.panes.indexOf(pane);
    this.pointed = { pane, position };
    keep({ at: `${side},${position.x.toFixed(1)},${position.y.toFixed(1)}` });
    const { found, readout } = this.#locate(side, position);
    this.#probe = side ? [found, position] : [position, found];
    this.#readout.textContent = readout;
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
    if (this.blend > 0 && source.picture) {
      this.#warped ??= this.#maps[1]
        ? warpByMap(source.picture, this.#maps[1])
        : backwards && warpPicture(source.picture, source.image, target.image, backwards);
    }
    const warped = this.#warped;
    if (this.blend > 0 && warped) {
      this.stage.withinImage(target, () => {
        // Past half, the target darkens, so that it is plain which part the warp covers.
        context.globalAlpha = Math.max(0, this.blend / 50 - 1) * 0.7;
        context.fillStyle = BACKDROP;
        context.fillRect(-0.5, -0.5, target.image.width, target.image.height);
        context.globalAlpha = this.blend / 100;
        drawPicture(context, warped, target.image);
      });
      drawTag(
        context,
        `${this.blend}% warped${this.moment === "map" ? "" : " (preview)"}`,
        { x: target.box.x + 8, y: target.box.y + 42 },
        INKS.added,
      );
    }
    this.stage.panes.forEach((pane, side) => {
      const regions = this.#regions[side];
      if (regions && this.marksUnknown)
        this.stage.withinImage(pane, () => drawPicture(context, regions, pane.image));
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
