// The page: its header, and the view that the address names.
import { cameras } from "page/data/cameras.js";
import { hasPictures, hasPositions, images, result } from "page/data/result.js";
import { button, symbolButton } from "page/ui/controls.js";
import { byId, fill, h } from "page/ui/dom.js";
import { capitalised } from "page/ui/format.js";
import { address, currentRoute } from "page/ui/route.js";
import { saveFigure } from "page/ui/snapshot.js";
import { toggleTheme } from "page/ui/theme.js";
import { runShortcut, showShortcuts } from "page/ui/view.js";
import { beginVisit, restoreScrolls } from "page/ui/visit.js";
import { openCameras } from "page/views/cameras.js";
import { openDense } from "page/views/dense.js";
import { openImage } from "page/views/image.js";
import { openLabels } from "page/views/labels.js";
import { openOverview } from "page/views/overview.js";
import { openPair } from "page/views/pair.js";
import { openScores } from "page/views/scores.js";
import { openTracks } from "page/views/tracks.js";

/** @import { Shortcut, View } from "page/ui/view.js" */

const hasPairs = images.length > 1;

/** Only those that this result has something for. */
const TABS = [
  { name: "overview", open: openOverview, isOffered: true },
  { name: "image", open: openImage, isOffered: hasPairs },
  { name: "pair", open: openPair, isOffered: hasPairs },
  { name: "tracks", open: openTracks, isOffered: result.tracks > 0 },
  { name: "dense", open: openDense, isOffered: hasPairs && hasPictures && hasPositions },
  { name: "labels", open: openLabels, isOffered: hasPairs && hasPictures },
  { name: "scores", open: openScores, isOffered: result.scores !== null },
  { name: "cameras", open: openCameras, isOffered: cameras.length > 0 },
]
  .filter((tab) => tab.isOffered)
  .map((tab) => ({ ...tab, link: h("a", { href: address(tab.name) }, capitalised(tab.name)) }));

const TWINS = new Map([
  ["pair", "dense"],
  ["dense", "pair"],
]);

let current = TABS[0];
let closing = new AbortController();
/** @type {View} */
let view;

/** A tab leads back to where it was left, and Pair and Dense to each other's images. */
function updateTabs() {
  const { view: name, state } = currentRoute();
  if (name === current.name) current.link.href = location.hash;
  for (const tab of TABS) tab.link.setAttribute("aria-current", tab === current ? "page" : "false");

  const twin = TABS.find((tab) => tab.name === TWINS.get(current.name));
  const [a, b] = [state.get("a"), state.get("b")];
  if (twin && a && b && !`${twin.link.hash}&`.startsWith(`${address(twin.name, { a, b })}&`))
    twin.link.href = address(twin.name, { a, b });
}

function openView() {
  current = TABS.find((tab) => tab.name === currentRoute().view) ?? TABS[0];
  beginVisit();
  updateTabs();
  closing.abort();
  closing = new AbortController();
  view = current.open(currentRoute().state, closing.signal);
  document.title = `${capitalised(current.name)} · matchlift report`;
  fill(byId("view"), view.element);
  restoreScrolls();
  const quietly = { preventScroll: true, focusVisible: false };
  if (!byId("view").contains(document.activeElement)) view.focus?.focus(quietly);
}

const savePicture = () => saveFigure(() => view.figure(), `matchlift-${current.name}.png`);
const showKeys = () => showShortcuts([...view.shortcuts, ...SHORTCUTS]);

/** @type {Shortcut[]} */
const SHORTCUTS = [
  {
    keys: TABS.map((_, k) => `${k + 1}`),
    does: TABS.map((tab) => capitalised(tab.name)).join(", "),
    run: (which) => TABS[which].link.click(),
  },
  { keys: ["S"], does: "Save the view as a picture", run: savePicture },
  { keys: ["T"], does: "Light or dark", run: toggleTheme },
  { keys: ["?"], does: "These keys", run: showKeys },
];

fill(
  byId("header"),
  h("span", { class: "brand" }, "match", h("b", {}, "lift")),
  h(
    "nav",
    { "aria-label": "Views" },
    TABS.map((tab) => tab.link),
  ),
  h(
    "div",
    { class: "bar push" },
    button("Save picture", savePicture),
    symbolButton("◐", "Light or dark", toggleTheme),
    symbolButton("?", "Keys", showKeys),
  ),
);
addEventListener("keydown", (event) => runShortcut(event, [...view.shortcuts, ...SHORTCUTS]));
addEventListener("hashchange", openView);
addEventListener("statekept", updateTabs);
openView();
