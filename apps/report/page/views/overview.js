// The answer first: what happened to the matches, to which pairs, and what to be wary of.
import { hasPictures, images, result } from "page/data/result.js";
import { tracksOfLength } from "page/data/tracks.js";
import { glyph } from "page/ui/controls.js";
import { card, h, nameOf } from "page/ui/dom.js";
import { capitalised, counted, grouped, percent } from "page/ui/format.js";
import { thumbnail } from "page/ui/patch.js";
import { address, go, keep } from "page/ui/route.js";
import { aloneCount, doubtsOf, groupCount, imageBadges } from "page/views/image_badges.js";
import { pairCharts } from "page/views/overview_charts.js";
import { allPairs, notablePairs } from "page/views/overview_lists.js";
import { aboutRun, leftOut, warnings } from "page/views/overview_notes.js";
import { marksCard } from "page/views/pair_marks.js";

/** @import { Image } from "page/data/result.js" */

const MAX_BARS = 20;
const FEW_IMAGES = 24; // these are all in sight at once, and more scroll
const FIRST_IMAGES = 200; // the rest are listed when the reader comes to the list

/** @param {"kept" | "removed" | "added"} kind @param {number} whole @param {string} where */
function countTile(kind, whole, where) {
  const share = percent(result[kind], whole);
  return h(
    "div",
    { class: "card tile" },
    h("h2", {}, glyph(kind), capitalised(kind), h("span", { class: "roomy" }, " matches")),
    h("strong", { "data-count": kind }, grouped(result[kind])),
    h("span", { class: "hint" }, `${share} of ${grouped(whole)} ${where}`),
    h("span", { class: `meter ${kind}` }, h("span", { style: `width:${share}` })),
  );
}

function lengthBars() {
  const step = Math.ceil((tracksOfLength.length - 2) / MAX_BARS);
  const bins = [];
  for (let least = 2; least < tracksOfLength.length; least += step) {
    const most = Math.min(least + step, tracksOfLength.length) - 1;
    bins.push({
      least,
      most,
      tracks: tracksOfLength.slice(least, most + 1).reduce((sum, count) => sum + count),
    });
  }
  const tallest = Math.max(...bins.map((bin) => bin.tracks));
  const bars = bins.map(({ least, most, tracks }) => {
    const title = `${counted(tracks, "track")} of ${least === most ? least : `${least} to ${most}`} points`;
    const bar = h("span", { style: `height:${tracks && Math.max(4, (100 * tracks) / tallest)}%` });
    const href = tracks > 0 && address("tracks", { length: `${least},${most}` });
    return h("a", { href, title, "aria-label": tracks > 0 && title }, bar);
  });
  return h(
    "div",
    { class: "lengths" },
    h("div", { class: "bars" }, bars),
    h(
      "div",
      { class: "axis hint" },
      ["2", "by length", `${tracksOfLength.length - 1}`].map((text) => h("span", {}, text)),
    ),
  );
}

function tiles() {
  const input = result.kept + result.removed;
  return h(
    "div",
    { class: "tiles" },
    countTile("kept", input, "in the input"),
    countTile("removed", input, "in the input"),
    countTile("added", result.kept + result.added, "in the tracks"),
    h(
      "div",
      { class: "card tile wide" },
      h("div", {}, h("h2", {}, "Tracks"), h("strong", { "data-count": "tracks" }, grouped(result.tracks))),
      result.tracks > 0 && lengthBars(),
    ),
  );
}

/** Back returns to a scroll position that may need the whole list. */
let hasListedAll = false;

/** @param {URLSearchParams} state */
function imageList(state) {
  /** @param {Image} image */
  const item = (image) =>
    h(
      "button",
      { type: "button", title: "Lists its pairs", onclick: () => go("image", { name: image.name }) },
      hasPictures && thumbnail(image),
      nameOf(image),
      imageBadges(image),
    );
  const areFew = images.length <= FEW_IMAGES;
  const isGrave = (/** @type {Image} */ image) => doubtsOf(image).some((doubt) => doubt.isGrave);
  const grave = images.filter(isGrave);
  // In a list that scrolls, a badge far down would go unseen.
  const listed = areFew ? images : [...grave, ...images.filter((image) => !isGrave(image))];
  const isSpread = state.get("images") === "all";
  const items = listed.slice(0, hasListedAll || isSpread ? Infinity : FIRST_IMAGES).map(item);
  const list = h("div", { class: "film", style: `--images:${images.length}` }, items);
  list.classList.toggle("bare", !hasPictures);
  list.classList.toggle(hasPictures && areFew ? "fitted" : "spread", areFew || isSpread);
  const spread = h(
    "button",
    { type: "button", class: "quiet push", "aria-pressed": `${isSpread}` },
    "Show all",
  );
  spread.addEventListener("click", () => {
    const isOn = list.classList.toggle("spread");
    spread.setAttribute("aria-pressed", `${isOn}`);
    keep({ images: isOn ? "all" : undefined });
  });
  const joined =
    groupCount === 1 && aloneCount === 0
      ? "all joined by tracks"
      : `${counted(groupCount, "group")} joined by tracks${aloneCount > 0 ? `, and ${grouped(aloneCount)} alone` : ""}`;
  const order = !areFew && grave.length > 0 && `; ${grouped(grave.length)} to check, listed first`;
  const heading = h("h2", {}, counted(images.length, "image"));
  const bar = h(
    "div",
    { class: "bar" },
    heading,
    h("span", { class: "hint" }, joined, order),
    !areFew && spread,
  );
  const addRest = () => {
    list.append(...listed.slice(list.children.length).map(item));
    hasListedAll = true;
  };
  return h(
    "section",
    { class: "card", "aria-label": "Images", onpointerenter: addRest, onfocusin: addRest },
    bar,
    list,
  );
}

/** @type {import("page/ui/view.js").OpenView} */
export function openOverview(state, closed) {
  const charts = pairCharts(state, closed);
  const element = h(
    "div",
    { class: "page" },
    h("h1", { class: "unseen" }, "Overview"),
    tiles(),
    warnings(),
    imageList(state),
    leftOut(),
    h("div", { class: "columns" }, charts.element, notablePairs()),
    marksCard(closed),
    h("div", { class: "columns" }, card("All pairs", allPairs(state)), aboutRun()),
  );
  const figure = async () => ({
    title: `${counted(images.length, "image")}, ${counted(result.tracks, "track")}`,
    note:
      `${grouped(result.kept)} matches kept, ${grouped(result.removed)} removed, ` +
      `${grouped(result.added)} added; ${counted(result.falsePairs, "false pair")}`,
    panels: charts.panels,
  });
  const shortcuts = [{ keys: ["←", "↑", "→", "↓", "Enter"], does: "On a chart: choose a pair and open it" }];
  return { element, figure, shortcuts };
}
