// Two images and their matches: before, after, or the changes.
import { KINDS, MODES, matchInterest, matchName, matchesBetween } from "page/data/matches.js";
import { findPair, hasPositions, positionOf, result } from "page/data/result.js";
import { fitWarp } from "page/data/warp.js";
import { button, glyph, segments, slider, symbolButton, toggle } from "page/ui/controls.js";
import { fill, h, hint, notify } from "page/ui/dom.js";
import { capitalised, grouped, pixels } from "page/ui/format.js";
import { keep, numberIn } from "page/ui/route.js";
import { Stage } from "page/ui/stage.js";
import { Table, sortedBy } from "page/ui/table.js";
import { chosenImages, pairPicker, pairState, workspaceFor } from "page/views/pair_choice.js";
import { pairFigure, saveBeforeAndAfter } from "page/views/pair_figure.js";
import { markControls } from "page/views/pair_marks.js";
import { MatchOverlay } from "page/views/pair_overlay.js";
import { explainPair } from "page/views/pair_verdict.js";
import { explainMatch, tellingMatch } from "page/views/pair_why.js";

/** @import { Kind, Match } from "page/data/matches.js" */
/** @import { Warp } from "page/data/warp.js" */
/** @import { Pane } from "page/ui/pane.js" */

const LINE_COUNTS = [0, 10, 20, 40, 80, 160, 300, 1000, Infinity];
const USUAL_LINES = 3;
const USUAL_DIM = 25;
const MAX_DIM = 90;

class PairView {
  #filters = h("div", { class: "bar" });
  #why = h("section", { class: "why main", "aria-label": "Why", "aria-live": "polite" });
  /** From each side to the other, fitted when first needed. @type {Map<number, Warp | undefined>} */
  #warps = new Map();
  /** @type {Kind[]} */
  #kinds = [];
  /** @type {Table<Match>} */
  #table = new Table({
    label: "Matches",
    rows: hasPositions ? 5 : 16,
    empty: "No match to show.",
    open: (match) => this.#select(match, true),
    columns: [
      { title: "Match", cell: (match) => [glyph(match.kind), match.kind] },
      { title: "Points", cell: (match) => matchName(match).replace("-", " – ") },
      {
        title: "Error",
        numeric: true,
        cell: (match) => (match.error === undefined ? "" : pixels(match.error)),
        rank: (match) => match.error ?? -1,
      },
    ],
  });

  /** @param {URLSearchParams} state @param {AbortSignal} closed */
  constructor(state, closed) {
    const [a, b] = (this.images = chosenImages(state));
    const pair = (this.pair = findPair(a, b));
    this.matches = matchesBetween(a, b);
    if (this.matches.every((match) => match.error === undefined)) this.#table.options.columns.pop();
    this.isLinked = state.get("link") !== "off";
    this.lines = Math.round(numberIn(state, "lines", 0, LINE_COUNTS.length - 1, USUAL_LINES));
    this.overlay = hasPositions ? new MatchOverlay(this.matches, a) : undefined;
    this.stage = this.overlay && this.#makeStage(this.overlay, state, closed);
    this.focus = this.stage?.canvas;
    keep(pairState({ a, b }));

    const picker = pairPicker("pair", a, b);
    const verdict = h("section", { "aria-label": "Verdict" }, explainPair({ a, b }, this.matches));
    const side = h("aside", {}, verdict, this.#why, this.stage && this.#table.element);
    this.element = h(
      "div",
      workspaceFor(this.images),
      h(
        "div",
        { class: "toolbar" },
        picker.element,
        this.#filters,
        markControls({ a, b }, closed),
        button("Save before and after", () => saveBeforeAndAfter(this), { class: "push" }),
      ),
      this.stage?.element ?? h("div", { class: "card listing" }, this.#table.element),
      side,
    );
    this.shortcuts = [...this.#ownShortcuts(), picker.shortcut, ...(this.stage?.shortcuts ?? [])];

    const usual = pair?.isFalse || !pair || pair.removed + pair.added === 0 ? MODES.before : MODES.changes;
    const asked = state.get("show")?.split(",");
    this.#show(asked ? KINDS.filter((kind) => asked.includes(kind)) : usual);
    const named = this.matches.find((match) => matchName(match) === state.get("match"));
    if (state.has("match") && !named && result.matchStride > 1)
      notify("This page's sample leaves out that match.");
    this.#select(named ?? (pair?.isFalse && !asked ? tellingMatch(this.matches) : undefined));
  }

  figure() {
    return pairFigure(this, this.#kinds);
  }

  /** @returns {import("page/ui/view.js").Shortcut[]} */
  #ownShortcuts() {
    return [
      {
        keys: ["B", "A", "C"],
        does: "Before, after, changes",
        run: (k) => this.#show(Object.values(MODES)[k]),
      },
      {
        keys: ["K", "R", "D"],
        does: "Show or hide kept, removed, added",
        run: (k) => this.#toggle(KINDS[k]),
      },
      { keys: ["P", "N"], does: "Previous or next match", run: (k) => this.#table.step(k ? 1 : -1) },
      { keys: ["E"], does: "Save before and after as one picture", run: () => saveBeforeAndAfter(this) },
      { keys: ["Escape"], does: "Choose no match", run: () => this.#select(undefined) },
    ];
  }

  /** @param {MatchOverlay} overlay @param {URLSearchParams} state @param {AbortSignal} closed */
  #makeStage(overlay, state, closed) {
    overlay.lines = LINE_COUNTS[this.lines];
    overlay.dim = numberIn(state, "dim", 0, MAX_DIM, USUAL_DIM);
    /** @type {Stage} */
    const stage = new Stage(this.images, state, closed, {
      draw: (context) => overlay.draw(stage, context),
      click: (pane, spot) => this.#select(overlay.pick(stage, pane, spot)),
      moved: (pane) => this.#follow(stage, pane),
      hover(pane, spot) {
        const match = pane && overlay.pick(stage, pane, spot);
        if (match === overlay.hovered) return;
        overlay.hovered = match;
        stage.canvas.style.cursor = match ? "pointer" : "";
        stage.redraw();
      },
    });
    return stage;
  }

  /** Takes the other image to where the matches lead. @param {Stage} stage @param {Pane} pane */
  #follow(stage, pane) {
    if (!this.isLinked) return;
    const side = stage.panes.indexOf(pane);
    const other = stage.other(pane);
    if (!this.#warps.has(side)) {
      // A false pair's own matches agree with each other, and are what there is to look at.
      const ignored = this.pair?.isFalse && this.#kinds.includes("removed") ? "added" : "removed";
      const guides = this.matches.filter((match) => match.kind !== ignored);
      this.#warps.set(
        side,
        fitWarp(side ? guides.map(({ a, b }) => ({ a: b, b: a })) : guides, pane.image, other.image),
      );
    }
    other.frame(this.#warps.get(side)?.(pane.centre) ?? other.centre, pane.zoom);
  }

  /** @param {Kind} kind */
  #toggle(kind) {
    this.#show(KINDS.filter((other) => this.#kinds.includes(other) !== (other === kind)));
  }

  /** @param {Kind[]} kinds */
  #show(kinds) {
    this.#kinds = kinds;
    if (this.pair?.isFalse) this.#warps.clear();
    if (this.overlay) Object.assign(this.overlay, { kinds, hovered: undefined });
    keep({ show: kinds.join() });
    const listed = this.matches.filter((match) => kinds.includes(match.kind));
    const total = kinds.reduce((sum, kind) => sum + (this.pair?.[kind] ?? 0), 0);
    this.#table.show(sortedBy(listed, matchInterest), listed.length < total);
    if (this.#table.selected && !kinds.includes(this.#table.selected.kind)) this.#select(undefined);
    this.#showFilters();
    this.stage?.redraw();
  }

  #showFilters() {
    const mode = Object.keys(MODES).find((name) => `${MODES[name]}` === `${this.#kinds}`);
    const chips = KINDS.map((kind) =>
      h(
        "button",
        {
          class: "chip",
          "data-key": kind,
          "aria-pressed": `${this.#kinds.includes(kind)}`,
          onclick: () => this.#toggle(kind),
        },
        glyph(kind),
        `${capitalised(kind)} `,
        h("b", { "data-count": kind }, grouped(this.pair?.[kind] ?? 0)),
      ),
    );
    const moments = segments("Moment", Object.keys(MODES), mode, (name) => this.#show(MODES[name]));
    fill(this.#filters, moments, chips, this.overlay && this.#drawingControls(this.overlay));
  }

  /** @param {MatchOverlay} overlay */
  #drawingControls(overlay) {
    const setLines = (/** @type {number} */ lines) => {
      keep({ lines: (this.lines = lines) });
      overlay.lines = LINE_COUNTS[lines];
      this.stage?.redraw();
    };
    const setDim = (/** @type {number} */ dim) => {
      keep({ dim: (overlay.dim = dim) });
      this.stage?.redraw();
    };
    const toggleLink = () => {
      this.isLinked = !this.isLinked;
      keep({ link: this.isLinked ? undefined : "off" });
      this.#showFilters();
    };
    return [
      slider("Lines", 0, LINE_COUNTS.length - 1, this.lines, setLines),
      slider("Dim", 0, MAX_DIM, overlay.dim, setDim),
      toggle("Link", this.isLinked, toggleLink, "Zooming or panning one image takes the other along"),
    ];
  }

  /** @param {Match | undefined} match @param {boolean} [reveal] whether to bring it into sight */
  #select(match, reveal = false) {
    keep({ match: match && matchName(match) });
    this.#table.select(match);
    const close = symbolButton("×", "Choose no match", () => this.#select(undefined));
    const prompt =
      this.matches.length > 0 &&
      hint(
        "Choose a match to see why it was kept, removed or added.",
        hasPositions && " Scroll or pinch to zoom, which brings out more matches, and drag to pan.",
      );
    fill(this.#why, match && this.pair ? [close, ...explainMatch(match, this.pair)] : prompt);
    if (!this.stage || !this.overlay) return;
    this.overlay.selected = match;
    this.stage.redraw();
    if (!match || !reveal) return;
    this.stage.panes.forEach((pane, side) => pane.frame(positionOf(side ? match.b : match.a), pane.zoom));
    this.stage.cameraMoved();
  }
}

/** @type {import("page/ui/view.js").OpenView} */
export const openPair = (state, closed) => new PairView(state, closed);
