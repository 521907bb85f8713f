// What the overview says in words: warnings, what the page leaves out, and how the result was made.
import { hasPictures, images, longSide, pairs, result } from "page/data/result.js";
import { card, h, nameOf } from "page/ui/dom.js";
import { capitalised, counted, grouped } from "page/ui/format.js";

const FULL_PREVIEW_SIDE = 2048; // smaller previews are a cost of having many images

const isReduced = hasPictures && images.some((image) => longSide(image) > result.previewSide);

/** Those that differ only in names and numbers, together. @param {string[]} texts */
function byKind(texts) {
  const wordsOf = (/** @type {string} */ text) => text.split(/[\s,:;]+/);
  const names = new Set([...images, ...(result.summary.skipped ?? [])].flatMap((file) => wordsOf(file.name)));
  /** @type {Map<string, string[]>} */
  const kinds = new Map();
  for (const text of texts) {
    const words = wordsOf(text.replace(/".*"/, "")).filter((word) => !names.has(word) && !/\d/.test(word));
    kinds.set(`${words}`, [...(kinds.get(`${words}`) ?? []), text]);
  }
  return [...kinds.values()];
}

/** They come in the order of the run's stages and not of their weight, so only repeats are folded away. */
export function warnings() {
  const lines = byKind(result.summary.warnings ?? []).map(([first, ...repeats]) => {
    const line = [h("b", {}, "Warning: "), first];
    if (repeats.length === 0) return h("p", {}, line);
    const more = h("span", { class: "hint" }, ` (and ${grouped(repeats.length)} more like it)`);
    return h(
      "details",
      {},
      h("summary", {}, line, more),
      repeats.map((text) => h("p", {}, text)),
    );
  });
  return lines.length > 0 && h("section", { class: "callout warning", "aria-label": "Warnings" }, lines);
}

export function leftOut() {
  const { trackStride, matchStride, pairsLeftOut, previewSide } = result;
  const missing = result.expectsPictures ? images.filter((image) => !image.hasPicture).length : 0;
  const savings = [
    trackStride > 1 && `lists one track in ${grouped(trackStride)}`,
    matchStride > 1 && `shows about one match in ${grouped(matchStride)}`,
    pairsLeftOut > 0 && `leaves out the ${counted(pairsLeftOut, "pair")} with the fewest matches`,
    isReduced && previewSide < FULL_PREVIEW_SIDE && `reduces the pictures to ${grouped(previewSide)} pixels`,
  ].filter((saving) => saving !== false);
  if (savings.length === 0 && missing === 0) return undefined;
  return h(
    "section",
    { class: "callout", "aria-label": "Left out" },
    savings.length > 0 &&
      h(
        "p",
        {},
        `To stay small, this page ${new Intl.ListFormat("en-GB").format(savings)}. `,
        "Its counts are those of the whole result, and the CSV files hold all of it.",
      ),
    missing > 0 &&
      h(
        "p",
        {},
        `No picture was found for ${counted(missing, "image")}. `,
        h("code", {}, "matchlift report OUT --images DIR"),
        " looks elsewhere.",
      ),
  );
}

export function aboutRun() {
  const { solver, geometry, seconds = {}, skipped = [] } = result.summary;
  const cameras = geometry?.cameras ? `, ${counted(geometry.cameras, "camera")} found` : "";
  const facts = [
    ["Points", grouped(images.reduce((sum, image) => sum + image.pointCount, 0))],
    ["Pairs tried", result.pairsLeftOut === 0 && grouped(pairs.filter((pair) => pair.matched).length)],
    ["Solver", solver && `${solver.method}, ${solver.status}`],
    ["Geometry", geometry && geometry.status.replaceAll("-", " ") + cameras],
    [
      "Pictures",
      isReduced && `reduced to at most ${grouped(result.previewSide)} px; positions are full-size`,
    ],
    ...Object.entries(seconds).map(([stage, time]) => [
      `${capitalised(stage)} stage`,
      `${time.toFixed(2)} s`,
    ]),
    ["Version", `matchlift ${result.version}`],
  ];
  const entries = facts.flatMap(([term, value]) => (value ? [h("dt", {}, term), h("dd", {}, value)] : []));
  return card(
    "This result",
    h("dl", {}, entries),
    skipped.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, `${counted(skipped.length, "file")} left out`),
        skipped.map((file) => h("p", {}, nameOf(file), `: ${file.cause}`)),
      ),
  );
}
