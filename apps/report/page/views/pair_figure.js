// The Pair view's saved pictures.
import { MODES, matchInterest, matchName } from "page/data/matches.js";
import { appliedMark } from "page/data/pair_marks.js";
import { capitalised, grouped } from "page/ui/format.js";
import { saveFigure, textPanel } from "page/ui/snapshot.js";
import { sortedBy } from "page/ui/table.js";

/** @import { Kind, Match } from "page/data/matches.js" */

/**
 * @typedef {object} ShownPair
 * @property {import("page/data/result.js").Image[]} images
 * @property {import("page/data/result.js").Pair} [pair]
 * @property {Match[]} matches
 * @property {import("page/ui/stage.js").Stage} [stage]
 * @property {import("page/views/pair_overlay.js").MatchOverlay} [overlay]
 */

const LOOKS = { kept: "● solid", removed: "✕ dashed", added: "▲ dotted" };
const MAX_ROWS = 40;

/** @param {ShownPair} shown */
function titleOf({ images: [a, b], pair }) {
  const verdict = appliedMark({ a, b }) === false ? ": marked false" : pair?.isFalse ? ": a false pair" : "";
  return `${a.name} – ${b.name}${verdict}`;
}

/** These kinds of match as they would be on screen, and how many the picture holds. @param {ShownPair} shown @param {Kind[]} kinds */
async function panelOf({ pair, matches, stage, overlay }, kinds) {
  const held = matches.filter((match) => kinds.includes(match.kind));
  const drawn = stage ? held : sortedBy(held, matchInterest).slice(0, MAX_ROWS);
  const counts = kinds.map((kind) => {
    const [count, total] = [drawn.filter((match) => match.kind === kind).length, pair?.[kind] ?? 0];
    const remarks = [stage && LOOKS[kind], count < total && `${grouped(count)} shown`].filter(Boolean);
    return `${grouped(total)} ${kind}${remarks.length > 0 ? ` (${remarks.join("; ")})` : ""}`;
  });
  const caption = counts.join(", ");
  if (!stage || !overlay)
    return { ...textPanel(drawn.map((match) => `${matchName(match)}  ${match.kind}`)), caption };
  const onScreen = { kinds: overlay.kinds, selected: overlay.selected };
  Object.assign(overlay, {
    kinds,
    selected: held.find((match) => match === overlay.selected),
    hovered: undefined,
  });
  const panel = await stage.panel();
  Object.assign(overlay, onScreen);
  return { ...panel, caption };
}

/** @param {ShownPair} shown @param {Kind[]} kinds */
export async function pairFigure(shown, kinds) {
  const { canvas, caption } = await panelOf(shown, kinds);
  return { title: titleOf(shown), note: caption, panels: [{ canvas }] };
}

/** @param {ShownPair} shown */
export function saveBeforeAndAfter(shown) {
  const figure = async () => {
    const panels = [];
    for (const moment of ["before", "after"]) {
      const { canvas, caption } = await panelOf(shown, MODES[moment]);
      panels.push({ canvas, caption: `${capitalised(moment)}: ${caption}` });
    }
    return {
      title: titleOf(shown),
      note: "The input's matches above, and the tracks' below",
      panels,
      isColumn: true,
    };
  };
  saveFigure(figure, "matchlift-before-and-after.png");
}
