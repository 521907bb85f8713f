// What the overview says in words: warnings, what the page leaves out, and how the result was made.
import { hasPictures, images, longSide, pairs, result } from "page/data/result.js";
import { card, h, nameOf } from "page/ui/dom.js";
import { capitalised, counted, grouped } from "page/ui/format.js";

const WARNINGS_IN_SIGHT = 2;
const FULL_PREVIEW_SIDE = 2048; // smaller previews are a cost of having many images

const isReduced = hasPictures && images.some((image) => longSide(image) > result.previewSide);

export function warnings() {
  const texts = result.summary.warnings ?? [];
  if (texts.length === 0) return undefined;
  const lines = texts.map((text) => h("p", {}, h("b", {}, "Warning: "), text));
  const rest = lines.splice(WARNINGS_IN_SIGHT);
  return h(
    "section",
    { class: "callout warning", "aria-label": "Warnings" },
    lines,
    rest.length > 0 && h("details", {}, h("summary", {}, counted(rest.length, "more warning")), rest),
  );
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
