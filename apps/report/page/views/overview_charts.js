// All the pairs, before and after the joint step. Pointing at one describes it, and a click opens it.
import { findPair, hasPictures, images, pairs, result } from "page/data/result.js";
import { keepPainted, pointerIn, prepare } from "page/ui/canvas.js";
import { glyph, segments } from "page/ui/controls.js";
import { fill, h, hint, nameOf } from "page/ui/dom.js";
import { thumbnail } from "page/ui/patch.js";
import { choiceIn, go, keep } from "page/ui/route.js";
import { pairCounts } from "page/views/overview_lists.js";
import { pairState, verdictWord } from "page/views/pair_choice.js";
import { matrixLayout, ordered, ringLayout } from "page/views/pair_layouts.js";

/** @import { Cell, Layout, Moment } from "page/views/pair_layouts.js" */

const MAX_RING_IMAGES = 60; // more links than these make are a blur
/** @type {Record<string, Cell | undefined>} */
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/** @param {Cell} cell */
function describe(cell) {
  const [a, b] = cell.map((place) => ordered[place]);
  const pair = findPair(a, b);
  const verdict = pair ? verdictWord(pair) : "no matches";
  return [
    hasPictures && h("div", { class: "bar" }, thumbnail(a), thumbnail(b)),
    h(
      "div",
      {},
      nameOf(a),
      " – ",
      nameOf(b),
      " ",
      verdict !== "" && h("span", { class: `badge ${verdict}` }, verdict),
    ),
    pair && pairCounts(pair),
  ];
}

class PairChart {
  /** @type {Layout | undefined} */
  #layout;
  /** @type {Cell | undefined} */
  #cell;
  #drawn = h("canvas"); // kept, so that pointing does not draw every pair again
  #tip = h("div", { class: "tip", role: "status" });

  /** @param {Moment} moment @param {string} caption @param {() => typeof matrixLayout} layoutKind @param {AbortSignal} closed */
  constructor(moment, caption, layoutKind, closed) {
    this.moment = moment;
    this.caption = caption;
    this.layoutKind = layoutKind;
    this.canvas = h("canvas", {
      tabindex: 0,
      role: "application",
      "aria-label": `Pairs ${moment}. Arrows choose a pair and Enter opens it.`,
      onpointermove: (event) => this.#pointAt(event),
      onpointerleave: () => this.#choose(undefined),
      onblur: () => this.#choose(undefined),
      onkeydown: (event) => this.#press(event),
      onclick: (event) => {
        this.#pointAt(event);
        this.#open();
      },
    });
    this.element = h("figure", {}, h("figcaption", {}, caption), this.canvas, this.#tip);
    keepPainted(this.canvas, () => this.paint(), closed);
  }

  paint() {
    const size = this.canvas.clientWidth;
    this.#layout = this.layoutKind()(this.moment, size);
    this.#layout.draw(prepare(this.#drawn, size, size));
    this.#choose(this.#cell);
  }

  /** @param {Cell | undefined} cell */
  #choose(cell) {
    if (!this.canvas.isConnected) return;
    const size = this.canvas.clientWidth;
    const context = prepare(this.canvas, size, size);
    context.drawImage(this.#drawn, 0, 0, size, size);
    this.#cell = cell;
    this.canvas.style.cursor = cell ? "pointer" : "";
    fill(this.#tip, cell && describe(cell));
    // It sits above the chart, unless the page has been scrolled too far for that.
    const overshoot = this.#tip.offsetHeight - this.element.getBoundingClientRect().top;
    this.#tip.style.marginBottom = cell ? `${-Math.max(0, overshoot)}px` : "";
    if (cell) this.#layout?.highlight(context, cell);
  }

  /** @param {MouseEvent} event */
  #pointAt(event) {
    const cell = this.#layout?.cellAt(pointerIn(event, this.canvas));
    if (`${cell}` !== `${this.#cell}`) this.#choose(cell);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.key === "Enter") this.#open();
    const step = STEPS[event.key];
    if (!step || event.altKey || images.length < 2) return;
    event.preventDefault();
    let cell = this.#cell ?? [0, 0];
    do {
      cell = [
        (cell[0] + step[0] + images.length) % images.length,
        (cell[1] + step[1] + images.length) % images.length,
      ];
    } while (cell[0] === cell[1]);
    this.#choose(cell);
  }

  #open() {
    if (this.#cell) go("pair", pairState({ a: ordered[this.#cell[0]], b: ordered[this.#cell[1]] }));
  }
}

/** @param {URLSearchParams} state @param {AbortSignal} closed */
export function pairCharts(state, closed) {
  const kinds = images.length <= MAX_RING_IMAGES ? ["matrix", "graph"] : ["matrix"];
  let kind = choiceIn(state, "chart", kinds);
  const layoutKind = () => (kind === "graph" ? ringLayout : matrixLayout);
  const charts = [
    new PairChart("before", "Before: the input", layoutKind, closed),
    new PairChart("after", "After: the tracks", layoutKind, closed),
  ];
  const chooser = h("div", { class: "push" });
  const showChooser = () => fill(chooser, kinds.length > 1 && segments("Chart", kinds, kind, choose));
  /** @param {string} chosen */
  function choose(chosen) {
    kind = chosen;
    keep({ chart: kind });
    showChooser();
    for (const chart of charts) chart.paint();
  }
  showChooser();

  const legend = h(
    "span",
    { class: "counts" },
    h("span", {}, h("span", { class: "ramp" }), "few to many matches"),
    result.falsePairs > 0 && h("span", {}, glyph("removed"), "false pair"),
    pairs.some((pair) => !pair.isFalse && pair.removed > pair.kept) &&
      h("span", {}, h("span", { class: "glyph lost" }), "mostly removed"),
    h("span", {}, glyph("added"), "all added"),
  );
  const isSplit = images.some((image) => image.group > 0);
  const element = h(
    "section",
    { class: "card", "aria-label": "Pairs before and after" },
    h("div", { class: "bar" }, h("h2", {}, "Pairs"), legend, chooser),
    h(
      "div",
      { class: "charts" },
      charts.map((chart) => chart.element),
    ),
    isSplit &&
      hint(
        "Images are in order of group. In the matrix, each box is a group that shares no track with the rest.",
      ),
  );
  return { element, panels: charts };
}
