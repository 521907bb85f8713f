// The user's mark of a pair as true or false, for the setting pairs.marks.
import { markCount, markOf, marksCsv, setMark } from "page/data/pair_marks.js";
import { button, toggle } from "page/ui/controls.js";
import { download, fill, h, notify } from "page/ui/dom.js";
import { counted } from "page/ui/format.js";

let showLatest = () => {};
addEventListener("storage", () => showLatest());

function saveMarks() {
  download("marks.csv", new Blob([marksCsv()], { type: "text/csv" }));
  notify("Saved. Run again with --set pairs.marks=marks.csv");
}

/** @param {import("page/data/result.js").Pair} pair */
export function markControls(pair) {
  const element = h("div", { class: "bar", role: "group", "aria-label": "Your mark" });
  const mark = (/** @type {boolean} */ isTrue) => {
    setMark(pair, markOf(pair) === isTrue ? undefined : isTrue);
    show();
  };
  const show = () =>
    fill(
      element,
      toggle("Mark true", markOf(pair) === true, () => mark(true), "They show the same thing"),
      toggle("Mark false", markOf(pair) === false, () => mark(false), "They only look alike"),
      markCount() > 0 && button(`Save ${counted(markCount(), "mark")}`, saveMarks),
    );
  showLatest = show;
  show();
  return element;
}
