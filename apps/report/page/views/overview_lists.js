// The overview's lists of pairs.
import { hasPictures, images, matchesAfter, matchesBefore, pairs, result } from "page/data/result.js";
import { KINDS } from "page/data/matches.js";
import { appliedMark } from "page/data/pair_marks.js";
import { glyph } from "page/ui/controls.js";
import { card, h, hint, nameOf } from "page/ui/dom.js";
import { capitalised, counted, grouped } from "page/ui/format.js";
import { thumbnail } from "page/ui/patch.js";
import { address, go, keep } from "page/ui/route.js";
import { Table, countColumn, sortedBy } from "page/ui/table.js";
import { interestOf, pairState, verdictWord } from "page/views/pair_choice.js";

/** @import { Pair } from "page/data/result.js" */

const MAX_NOTABLE = 60;

/** @param {Pair} pair */
export const pairCounts = (pair) =>
  h(
    "span",
    { class: "counts" },
    KINDS.filter((kind) => pair[kind] > 0).map((kind) =>
      h("span", {}, glyph(kind), `${grouped(pair[kind])} ${kind}`),
    ),
  );

/** @param {Pair} pair */
function pairLink(pair) {
  return h(
    "a",
    { class: "pair-link", href: address("pair", pairState(pair)) },
    hasPictures && [thumbnail(pair.a), thumbnail(pair.b)],
    h(
      "span",
      {},
      h(
        "span",
        {},
        nameOf(pair.a),
        " – ",
        nameOf(pair.b),
        " ",
        appliedMark(pair) !== undefined && h("span", { class: "badge" }, verdictWord(pair)),
      ),
      pairCounts(pair),
    ),
  );
}

/** The false pairs, or, if there are none, those that changed most. */
export function notablePairs() {
  const anyFalse = result.falsePairs > 0;
  const notable = sortedBy(
    pairs.filter((pair) => (anyFalse ? pair.isFalse : pair.removed + pair.added > 0)),
    interestOf,
  );
  const unchanged =
    notable.length === 0 ? "No match was removed or added." : "Open one to see what changed, and why.";
  const marked = anyFalse ? notable.filter((pair) => appliedMark(pair) === false).length : 0;
  const reason =
    marked === 0
      ? "They look alike, but the other images contradict them. Open one to see why."
      : marked === result.falsePairs
        ? "False by your marks, and not by geometry."
        : `You marked ${grouped(marked)} of them. The rest look alike, but the other images contradict them.`;
  return card(
    anyFalse ? counted(result.falsePairs, "false pair") : "Most changed pairs",
    hint(anyFalse ? reason : unchanged),
    h(
      "div",
      { class: "pair-links" },
      notable.slice(0, MAX_NOTABLE).map(pairLink),
      notable.length > MAX_NOTABLE && hint("The rest are in the table below."),
    ),
  );
}

/** @type {import("page/ui/table.js").TableColumn<Pair>[]} */
export const PAIR_COLUMNS = [
  ...KINDS.map((kind) => countColumn(capitalised(kind), (/** @type {Pair} */ pair) => pair[kind])),
  { title: "Verdict", cell: verdictWord, rank: (pair) => Number(pair.isFalse) },
];

/** @param {URLSearchParams} state */
export function allPairs(state) {
  /** @type {Table<Pair>} */
  const table = new Table({
    label: "Pairs",
    rows: 10,
    empty: "No pair to show.",
    open: (pair) => go("pair", pairState(pair)),
    columns: [
      { title: "Image", cell: (pair) => nameOf(pair.a) },
      { title: "Image", cell: (pair) => nameOf(pair.b) },
      ...PAIR_COLUMNS,
    ],
  });
  const used = pairs.filter((pair) => matchesBefore(pair) + matchesAfter(pair) > 0);
  const search = h("input", {
    type: "search",
    placeholder: "Find an image",
    "aria-label": "Find an image",
    value: state.get("find") ?? "",
    oninput: () => {
      keep({ find: search.value || undefined });
      show();
    },
  });
  const show = () => {
    const word = search.value.toLowerCase();
    const found = new Set(images.filter((image) => image.name.toLowerCase().includes(word)));
    table.show(
      used.filter(({ a, b }) => found.has(a) || found.has(b)),
      result.pairsLeftOut > 0,
    );
  };
  show();
  return [search, table.element];
}
