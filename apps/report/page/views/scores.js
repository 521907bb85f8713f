// What `matchlift eval` found: the scores of the input and of the tracks, and the labels that fare worst.
import { hasPictures, imageCalled, longSide, result } from "page/data/result.js";
import { card, h, hint, nameOf } from "page/ui/dom.js";
import { counted, grouped, pixels } from "page/ui/format.js";
import { INKS } from "page/ui/marks.js";
import { USUAL_SPAN, patch } from "page/ui/patch.js";
import { go } from "page/ui/route.js";
import { textPanel } from "page/ui/snapshot.js";
import { Table } from "page/ui/table.js";
import { scoreCurves } from "page/views/score_curves.js";

/** @import { Score, Scores, WorstLabel } from "page/data/result.js" */

/** @typedef {Record<string, number> & Pick<Score, "curve">} Figures by their names in scores.json */

const share = (/** @type {number} */ value) => value.toFixed(4);

/** @type {[Exclude<keyof Score, "curve">, string, (value: number) => string][]} */
const MEASURES = [
  ["matches", "Matches", grouped],
  ["correct", "Correct", grouped],
  ["wrong", "Wrong", grouped],
  ["precision", "Precision", share],
  ["recall", "Recall", share],
  ["clean", "Clean tracks", share],
  ["auc", "Area under the curve", share],
];

const POSE_MEASURES = {
  auc_1: "Pose AUC at 1°",
  auc_5: "Pose AUC at 5°",
  auc_10: "Pose AUC at 10°",
};
const DENSE_MEASURES = {
  auc: "Area under the curve",
  within_1: "Visible pixels within 1 px",
  within_3: "Visible pixels within 3 px",
  hidden_found: "Hidden pixels found",
  trusted: "Known pixels that are right",
};

/** @param {string} title @param {Record<string, string>} measures @param {Figures} figures @param {string} note */
function figuresCard(title, measures, figures, note) {
  const rows = Object.entries(measures)
    .filter(([key]) => key in figures)
    .map(([key, name]) => h("tr", {}, h("td", {}, name), h("td", { class: "numeric" }, share(figures[key]))));
  return card(title, h("table", { "aria-label": title }, rows), hint(note));
}

/** @param {Scores} scores */
function scoreRows({ input, tracks }) {
  return MEASURES.filter(([key]) => key in input || key in tracks).map(([key, title, format]) => [
    title,
    ...[input[key], tracks[key]].map((value) => (typeof value === "number" ? format(value) : "–")),
  ]);
}

/** @param {string} name @param {number[]} position @param {string} ink */
function labelPatch(name, [x, y], ink) {
  const image = imageCalled(name);
  if (image && (x < -1 || y < -1 || x > image.width || y > image.height)) return "outside the image";
  return image && patch(image, { x, y }, { size: 72, span: USUAL_SPAN * longSide(image), ink });
}

/** @param {WorstLabel[]} worst */
function worstLabels(worst) {
  /** @type {import("page/ui/table.js").TableColumn<WorstLabel>[]} */
  const patches = [
    { title: "Labelled, from", cell: (label) => labelPatch(label.image_a, label.a, INKS.plain) },
    { title: "Labelled, into", cell: (label) => labelPatch(label.image_b, label.b, INKS.plain) },
    { title: "Carried to", cell: (label) => labelPatch(label.image_b, label.predicted, INKS.removed) },
  ];
  /** @type {Table<WorstLabel>} */
  const table = new Table({
    label: "Worst labels",
    rows: 10,
    empty: "The tracks carried no label into another image.",
    open: ({ image_a: a, image_b: b, a: at }) =>
      hasPictures ? go("dense", { a, b, at: `0,${at}` }) : go("pair", { a, b }),
    columns: [
      { title: "Label", cell: (label) => h("bdi", {}, label.track) },
      { title: "From", cell: (label) => nameOf({ name: label.image_a }) },
      { title: "Into", cell: (label) => nameOf({ name: label.image_b }) },
      {
        title: "Error",
        numeric: true,
        cell: ({ b, predicted }) => pixels(Math.hypot(b[0] - predicted[0], b[1] - predicted[1])),
      },
      { title: "Of the width", numeric: true, cell: (label) => label.epsilon.toFixed(3) },
      ...(hasPictures ? patches : []),
    ],
  });
  table.show(worst);
  return table.element;
}

/** @type {import("page/ui/view.js").OpenView} */
export function openScores(_, closed) {
  const scores = /** @type {Scores & {poses?: Figures, dense?: Figures}} */ (result.scores);
  const { input, tracks, poses, dense, correspondences, unreached } = scores;
  const rows = scoreRows(scores);
  const cells = (/** @type {"th" | "td"} */ tag, /** @type {string[]} */ row) =>
    h(
      "tr",
      {},
      row.map((text, k) => h(tag, { class: k > 0 && "numeric" }, text)),
    );
  const table = card(
    "Scores",
    h(
      "table",
      { "aria-label": "Scores" },
      cells("th", ["Measure", "Input", "Tracks"]),
      rows.map((row) => cells("td", row)),
    ),
    correspondences > 0 &&
      hint(
        `${counted(correspondences, "labelled correspondence")}. `,
        unreached > 0 &&
          `In ${grouped(unreached)}, the pair has too few matches to carry the label, which counts as a miss.`,
      ),
  );
  const curves = input.curve && tracks.curve && scoreCurves(input.curve, tracks.curve, dense?.curve, closed);
  const element = h(
    "div",
    { class: "page" },
    h(
      "div",
      { class: "columns" },
      curves && card("Labels carried within ε", curves.canvas, curves.readout),
      table,
    ),
    (poses || dense) &&
      h(
        "div",
        { class: "columns" },
        poses &&
          figuresCard(
            "Camera poses",
            POSE_MEASURES,
            poses,
            `${poses.registered} of ${counted(poses.images, "image")} registered. A pair with any other image fails.`,
          ),
        dense &&
          figuresCard(
            "Dense map",
            DENSE_MEASURES,
            dense,
            "A pixel whose position is unknown counts as a miss.",
          ),
      ),
    curves &&
      card(
        "Worst labels",
        hint("Either the tracks are wrong here, or the label is."),
        worstLabels(scores.worst),
      ),
  );
  const figure = async () => ({
    title: curves ? "Labels carried within ε" : "Scores",
    note: curves
      ? `Area under the curve: input ${share(input.auc ?? 0)}, tracks ${share(tracks.auc ?? 0)}`
      : "",
    panels: [
      curves ?? textPanel(rows.map(([title, before, after]) => `${title}: input ${before}, tracks ${after}`)),
    ],
  });
  return {
    element,
    figure,
    shortcuts: curves ? [{ keys: ["←", "→"], does: "On the curves: read them at another ε" }] : [],
  };
}
