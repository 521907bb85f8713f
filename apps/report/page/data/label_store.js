// The labels being made, with their history. Every change goes to the browser's storage at once.
import { recall, remember, setKey } from "page/data/storage.js";

/** @import { Mark } from "page/data/labels_csv.js" */

const MAX_UNDO = 200;

class LabelStore {
  /** Replaced, never changed in place. @type {Mark[]} */
  marks = [];
  /** Whether a file holds the marks as they are. */
  isSaved = true;
  /** Whether the browser does. */
  isStored = true;
  /** @type {Mark[][]} */
  past = [];
  /** @type {Mark[][]} */
  future = [];
  #key = `labels.${setKey}`;

  /** Takes over what an earlier visit or another tab stored. */
  refresh() {
    const stored = this.isStored && recall(this.#key);
    if (!stored) return;
    const { marks, isSaved } = JSON.parse(stored);
    if (JSON.stringify(marks) !== JSON.stringify(this.marks)) [this.past, this.future] = [[], []];
    [this.marks, this.isSaved] = [marks, isSaved];
  }

  /** In natural order. */
  names() {
    const order = new Intl.Collator("en", { numeric: true });
    return [...new Set(this.marks.map((mark) => mark.track))].sort(order.compare);
  }

  unusedName() {
    const names = new Set(this.marks.map((mark) => mark.track));
    let number = names.size + 1;
    while (names.has(String(number))) ++number;
    return String(number);
  }

  /** @param {string} track @param {string} image */
  find(track, image) {
    return this.marks.find((mark) => mark.track === track && mark.image === image);
  }

  /** Adds a mark, or moves the one that its label has in its image. @param {Mark} mark */
  place({ track, image, x, y }) {
    const mark = { track, image, x: Math.round(x * 100) / 100, y: Math.round(y * 100) / 100 };
    const old = this.find(track, image);
    this.replace(old ? this.marks.map((other) => (other === old ? mark : other)) : [...this.marks, mark]);
  }

  /** @param {(mark: Mark) => boolean} isUnwanted */
  remove(isUnwanted) {
    if (this.marks.some(isUnwanted)) this.replace(this.marks.filter((mark) => !isUnwanted(mark)));
  }

  /** @param {Mark[]} marks */
  replace(marks) {
    this.past = [...this.past.slice(1 - MAX_UNDO), this.marks];
    this.future = [];
    this.#store(marks, false);
  }

  undo() {
    this.#travel(this.past, this.future);
  }

  redo() {
    this.#travel(this.future, this.past);
  }

  markSaved() {
    this.#store(this.marks, true);
  }

  /** @param {Mark[][]} from @param {Mark[][]} to */
  #travel(from, to) {
    const marks = from.pop();
    if (!marks) return;
    to.push(this.marks);
    this.#store(marks, false);
  }

  /** @param {Mark[]} marks @param {boolean} isSaved */
  #store(marks, isSaved) {
    [this.marks, this.isSaved] = [marks, isSaved];
    this.isStored = remember(this.#key, JSON.stringify({ marks, isSaved }));
  }
}

export const labels = new LabelStore();

addEventListener("beforeunload", (event) => {
  if (!labels.isSaved && !labels.isStored) event.preventDefault();
});
