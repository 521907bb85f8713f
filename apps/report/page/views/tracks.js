// The tracks in order of length or doubt, and one of them across all its images.
import { imageOf, points, result } from "page/data/result.js";
import {
  isListed,
  listedTracks,
  trackDoubt,
  trackLength,
  trackPoints,
  tracksOfLength,
} from "page/data/tracks.js";
import { button, segments, slider, symbolButton, toggle } from "page/ui/controls.js";
import { fill, h, hint, notify } from "page/ui/dom.js";
import { counted, grouped } from "page/ui/format.js";
import { USUAL_SPAN } from "page/ui/patch.js";
import { choiceIn, keep, numberIn, numbersIn } from "page/ui/route.js";
import { textPanel } from "page/ui/snapshot.js";
import { Table, sortedBy } from "page/ui/table.js";
import { hasPatches, smallStrip, trackStrip } from "page/views/track_strip.js";

/** @type {Record<string, (track: number) => number>} */
const RANKS = { length: trackLength, doubt: trackDoubt };

/** @param {number} track */
function doubtMeter(track) {
  const doubt = trackDoubt(track);
  const meter = h(
    "span",
    { class: `meter ${doubt > 0.5 ? "removed" : "kept"}` },
    h("span", { style: `width:${100 * doubt}%` }),
  );
  return h("span", { class: "doubt" }, doubt.toFixed(2), meter);
}

class TracksView {
  #heading = h("h2");
  #strip = h("div");
  #lookBar = h("div", { class: "bar push" });
  #sortBar = h("div", { class: "bar" });
  /** @type {ReturnType<typeof trackStrip> | undefined} */
  #shown;
  /** @type {Table<number>} */
  #table = new Table({
    label: "Tracks",
    rows: 10,
    empty: "This page holds no track of that length.",
    open: (track) => this.#select(track),
    columns: [
      { title: "Track", cell: (track) => `${track}` },
      { title: "Length", cell: (track) => grouped(trackLength(track)) },
      { title: "Doubt", cell: doubtMeter },
      { title: hasPatches ? "Patches" : "Images", cell: (track) => this.#smallStrip(track) },
    ],
  });
  /** Of the rows seen lately, so that choosing a track does not paint them all again. @type {Map<number, HTMLElement>} */
  #smallStrips = new Map();

  /** @param {URLSearchParams} state */
  constructor(state) {
    this.order = choiceIn(state, "sort", Object.keys(RANKS));
    this.lengths = numbersIn(state, "length", 2);
    this.look = {
      isAligned: state.get("align") !== "off",
      span: numberIn(state, "span", 2, 20, 100 * USUAL_SPAN) / 100,
    };
    const steps = [
      symbolButton("‹", "Previous track", () => this.#table.step(-1)),
      symbolButton("›", "Next track", () => this.#table.step(1)),
    ];
    const sampled =
      result.trackStride > 1 ? ` This page lists one track in ${grouped(result.trackStride)}.` : "";
    this.element = h(
      "div",
      { class: "page" },
      h(
        "section",
        { class: "card", "aria-label": "Track" },
        h("div", { class: "bar" }, steps, this.#heading, this.#lookBar),
        this.#strip,
        hint("Under each point are its kept and removed input matches. Choose a point to see it in a pair."),
      ),
      h(
        "section",
        { class: "card", "aria-label": "All tracks" },
        this.#sortBar,
        this.#table.element,
        hint(
          "Doubt is (removed + 1) / (kept + removed + 2), counting the input matches of the track's weakest point.",
          sampled,
        ),
      ),
    );
    /** @type {import("page/ui/view.js").Shortcut[]} */
    this.shortcuts = [
      { keys: ["P", "N"], does: "Previous or next track", run: (k) => this.#table.step(k ? 1 : -1) },
      { keys: ["L", "D"], does: "Sort by length or by doubt", run: (k) => this.#sort(Object.keys(RANKS)[k]) },
    ];
    this.#showLook();
    this.#sort(this.order, numbersIn(state, "track", 1)?.[0]);
  }

  async figure() {
    const track = this.#table.selected ?? 0;
    const lines = trackPoints(track).map((point) => `${imageOf(point).name}, point ${points.number[point]}`);
    return {
      title: `Track ${track}`,
      note: `${counted(trackLength(track), "point")}, doubt ${trackDoubt(track).toFixed(2)}`,
      panels: hasPatches && this.#shown ? await this.#shown.panels() : [textPanel(lines)],
    };
  }

  /** @param {number} track */
  #smallStrip(track) {
    if (this.#smallStrips.size > 100) this.#smallStrips.clear();
    if (!this.#smallStrips.has(track)) this.#smallStrips.set(track, smallStrip(track, this.look));
    return this.#smallStrips.get(track);
  }

  /** @param {string} order @param {number} [track] to select; otherwise the first */
  #sort(order, track = -1) {
    keep({ sort: (this.order = order), length: this.lengths?.join() });
    const [least, most] = this.lengths ?? [0, Infinity];
    const tracks = listedTracks().filter((one) => trackLength(one) >= least && trackLength(one) <= most);
    const sorted = sortedBy(tracks, RANKS[order]);
    this.#table.selected = isListed(track) ? track : (sorted[0] ?? 0);
    const total = tracksOfLength.reduce(
      (sum, count, length) => sum + (length >= least && length <= most ? count : 0),
      0,
    );
    this.#table.show(sorted, tracks.length < total);
    this.#select(this.#table.selected);

    const showAll = () => {
      this.lengths = undefined;
      this.#sort(order);
    };
    const find = h("input", {
      type: "number",
      min: 0,
      class: "push",
      placeholder: "Track number",
      "aria-label": "Track number",
    });
    find.addEventListener("change", () => {
      if (isListed(find.valueAsNumber)) this.#select(find.valueAsNumber);
      else if (find.value !== "") notify(`This page has no track ${find.value}.`);
    });
    fill(
      this.#sortBar,
      h(
        "h2",
        {},
        counted(total, "track"),
        this.lengths && ` of ${least === most ? least : `${least} to ${most}`} points`,
      ),
      this.lengths && button("Any length", showAll),
      h("span", { class: "hint" }, "sorted by"),
      segments("Sort by", Object.keys(RANKS), order, (chosen) => this.#sort(chosen)),
      find,
    );
  }

  #showLook() {
    if (!hasPatches) return;
    const change = (/** @type {Partial<typeof this.look>} */ changes) => {
      this.look = { ...this.look, ...changes };
      keep({ align: this.look.isAligned ? undefined : "off", span: Math.round(100 * this.look.span) });
      this.#smallStrips.clear();
      this.#select(this.#table.selected ?? 0);
    };
    const toggleAlign = () => {
      change({ isAligned: !this.look.isAligned });
      this.#showLook();
    };
    fill(
      this.#lookBar,
      slider("Surroundings", 2, 20, 100 * this.look.span, (span) => change({ span: span / 100 })),
      toggle(
        "Align",
        this.look.isAligned,
        toggleAlign,
        "Turn and scale the patches as the tracks around them say",
      ),
    );
  }

  /** @param {number} track */
  #select(track) {
    keep({ track });
    this.#table.select(track);
    const facts = `${counted(trackLength(track), "point")}, doubt ${trackDoubt(track).toFixed(2)}`;
    fill(this.#heading, `Track ${track} `, h("span", { class: "hint" }, facts));
    this.#shown = trackStrip(track, this.look);
    fill(this.#strip, this.#shown.element);
    if (this.#strip.isConnected) this.#strip.scrollIntoView({ block: "nearest" });
  }
}

/** @type {import("page/ui/view.js").OpenView} */
export const openTracks = (state) => new TracksView(state);
