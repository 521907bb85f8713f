// Marking pairs as true or false, for the setting pairs.marks.
import { allMarks, appliedMark, markOf, readMarks, setMarks, writeMarks } from "page/data/pair_marks.js";
import { imageCalled } from "page/data/result.js";
import { button, toggle } from "page/ui/controls.js";
import { card, download, fill, h, hint, nameOf, notify } from "page/ui/dom.js";
import { counted } from "page/ui/format.js";
import { go } from "page/ui/route.js";
import { Table } from "page/ui/table.js";
import { tableInput } from "page/ui/table_file.js";

/** @import { Named, PairMark } from "page/data/pair_marks.js" */

/** @param {Named} pair */
const isOurs = ({ a, b }) => Boolean(imageCalled(a.name) && imageCalled(b.name));

function saveMarks() {
  download("marks.csv", new Blob([writeMarks()], { type: "text/csv" }));
  notify("Saved. Run again with --set pairs.marks=marks.csv");
}

/** Adds them to the marks that there are. @param {string} text */
function loadMarks(text) {
  const marks = readMarks(text);
  const others = marks.filter((mark) => !isOurs(mark));
  if (others.length === marks.length) throw new Error("none of its pairs is among these images");
  setMarks(marks);
  return (
    `Loaded ${counted(marks.length, "mark")}.` +
    (others.length > 0 ? ` Of other images, but saved again: ${counted(others.length, "mark")}.` : "")
  );
}

/** @param {HTMLInputElement} input */
function fileButtons(input) {
  const marks = allMarks();
  const count = marks.filter((mark) => mark.isTrue !== undefined).length;
  return [
    button("Load marks", () => input.click()),
    marks.length > 0 && button(`Save ${counted(count, "mark")}`, saveMarks),
  ];
}

/** @param {Pick<PairMark, "isTrue" | "applied">} mark */
function standing({ isTrue, applied }) {
  if (applied === undefined) return isTrue === undefined ? "" : "Not applied yet";
  return isTrue === applied ? "Applied in this result" : `This result applied “${applied}”`;
}

/** @param {() => void} show @param {AbortSignal} closed */
function keepShown(show, closed) {
  addEventListener("markschange", show, { signal: closed });
  show();
}

/** @param {Named} pair @param {AbortSignal} closed */
export function markControls(pair, closed) {
  const element = h("div", { class: "bar", role: "group", "aria-label": "Your mark" });
  const input = tableInput(loadMarks);
  keepShown(() => {
    const isTrue = markOf(pair);
    const mark = (/** @type {boolean} */ as) =>
      setMarks([{ ...pair, isTrue: isTrue === as ? undefined : as }]);
    fill(
      element,
      toggle("Mark true", isTrue === true, () => mark(true), "They show the same thing"),
      toggle("Mark false", isTrue === false, () => mark(false), "They only look alike"),
      fileButtons(input),
      h("span", { class: "hint" }, standing({ isTrue, applied: appliedMark(pair) })),
      input,
    );
  }, closed);
  return element;
}

/** All the marks, while there are any. @param {AbortSignal} closed */
export function marksCard(closed) {
  /** @type {Table<PairMark>} */
  const table = new Table({
    label: "Marks",
    rows: 10,
    empty: "",
    open: (mark) =>
      isOurs(mark) ? go("pair", { a: mark.a.name, b: mark.b.name }) : notify("This result lacks that pair."),
    columns: [
      { title: "Image", cell: (mark) => nameOf(mark.a) },
      { title: "Image", cell: (mark) => nameOf(mark.b) },
      { title: "Mark", cell: (mark) => `${mark.isTrue ?? "none"}` },
      { title: "State", cell: (mark) => (isOurs(mark) ? standing(mark) : "Of other images") },
    ],
  });
  const input = tableInput(loadMarks);
  const bar = h("div", { class: "bar" });
  const advice = hint(
    "A run applies the saved marks with ",
    h("code", {}, "--set pairs.marks=marks.csv"),
    ".",
  );
  const element = card("Your marks", table.element, bar, input);
  keepShown(() => {
    table.show(allMarks());
    element.hidden = table.items.length === 0;
    fill(bar, fileButtons(input), advice);
  }, closed);
  return element;
}
