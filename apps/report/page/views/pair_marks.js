// The user's mark of a pair as true or false, for the setting pairs.marks.
import { cellOf } from "page/data/labels_csv.js";
import { images } from "page/data/result.js";
import { recall, remember } from "page/data/storage.js";
import { button, toggle } from "page/ui/controls.js";
import { download, fill, h, notify } from "page/ui/dom.js";
import { counted } from "page/ui/format.js";

const KEY = `marks.${images.length}.${images[0].fingerprint || images[0].name}`;

/** Whether a pair is true, by the start of its row. @type {Map<string, boolean>} */
const marks = new Map(JSON.parse(recall(KEY) ?? "[]"));

function saveMarks() {
  const rows = ["image_a,image_b,verdict", ...[...marks].map((mark) => mark.join(",")), ""];
  download("marks.csv", new Blob([rows.join("\n")], { type: "text/csv" }));
  notify("Saved. Run again with --set pairs.marks=marks.csv");
}

/** @param {import("page/data/result.js").Pair} pair */
export function markControls({ a, b }) {
  const row = `${cellOf(a.name)},${cellOf(b.name)}`;
  const element = h("div", { class: "bar", role: "group", "aria-label": "Your mark" });
  const mark = (/** @type {boolean} */ isTrue) => {
    if (marks.get(row) === isTrue) marks.delete(row);
    else marks.set(row, isTrue);
    remember(KEY, JSON.stringify([...marks]));
    show();
  };
  const show = () =>
    fill(
      element,
      toggle("Mark true", marks.get(row) === true, () => mark(true), "They show the same thing"),
      toggle("Mark false", marks.get(row) === false, () => mark(false), "They only look alike"),
      marks.size > 0 && button(`Save ${counted(marks.size, "mark")}`, saveMarks),
    );
  show();
  return element;
}
