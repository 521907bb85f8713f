// The user's marks of pairs as true or false: those that the run applied, and the changes made since in the
// browser. Each tab takes up the others' changes before it reads or adds to them.
import { cellOf, readTable } from "page/data/csv.js";
import { imageCalled, images, result } from "page/data/result.js";
import { recall, remember, setKey } from "page/data/storage.js";

/**
 * @typedef {{a: {name: string}, b: {name: string}}} Named two images, which a loaded file's need not be ours
 * @typedef {Named & {isTrue: boolean | undefined, applied: boolean | undefined}} PairMark
 * @typedef {{to?: boolean, from?: boolean}} Change `from` is what had been applied when it was made
 */

const KEY = `pair-marks.${setKey}`;
const COLUMNS = ["image_a", "image_b", "verdict"];
const VERDICTS = new Map([
  ...["true", "yes", "1"].map((word) => /** @type {const} */ ([word, true])),
  ...["false", "no", "0"].map((word) => /** @type {const} */ ([word, false])),
]);

/** The same for either order. @param {Named} pair */
function keyOf({ a, b }) {
  const [first, second] = [a, b].map(({ name }) => imageCalled(name)?.index ?? images.length);
  const isInOrder = first === second ? a.name < b.name : first < second;
  return JSON.stringify(isInOrder ? [a.name, b.name] : [b.name, a.name]);
}

const applied = new Map(
  result.marks.map(([a, b, isTrue]) => [keyOf({ a: images[a], b: images[b] }), isTrue]),
);

/** @type {Map<string, Change>} */
let changes = new Map();
let isStored = true;

function refresh() {
  if (isStored) changes = new Map(JSON.parse(recall(KEY) ?? "[]"));
}

/** A run that has since applied something else, as from a file that was edited, outdates a change. @param {string} key */
function markAt(key) {
  const change = changes.get(key);
  return change && (!applied.has(key) || applied.get(key) === change.from) ? change.to : applied.get(key);
}

/** What this result was made with. @param {Named} pair */
export const appliedMark = (pair) => (applied.size > 0 ? applied.get(keyOf(pair)) : undefined);

/** What the next run will get. @param {Named} pair */
export function markOf(pair) {
  refresh();
  return markAt(keyOf(pair));
}

/** With the applied ones that were taken back. @returns {PairMark[]} */
export function allMarks() {
  refresh();
  return [...new Set([...applied.keys(), ...changes.keys()])]
    .filter((key) => applied.has(key) || markAt(key) !== undefined)
    .map((key) => {
      const [a, b] = JSON.parse(key);
      return { a: { name: a }, b: { name: b }, isTrue: markAt(key), applied: applied.get(key) };
    });
}

/** @param {(Named & {isTrue: boolean | undefined})[]} marks */
export function setMarks(marks) {
  refresh();
  for (const mark of marks) changes.set(keyOf(mark), { to: mark.isTrue, from: appliedMark(mark) });
  isStored = remember(KEY, JSON.stringify([...changes]));
  dispatchEvent(new Event("markschange"));
}

export function writeMarks() {
  const rows = allMarks()
    .filter((mark) => mark.isTrue !== undefined)
    .map(({ a, b, isTrue }) => [cellOf(a.name), cellOf(b.name), isTrue]);
  return [COLUMNS, ...rows].map((row) => `${row.join(",")}\n`).join("");
}

/** Throws an Error that names the row. @param {string} text */
export function readMarks(text) {
  /** @type {Map<string, Named & {isTrue: boolean}>} */
  const marks = new Map();
  for (const { row, cells } of readTable(text, COLUMNS)) {
    const [a, b] = cells.map((name) => ({ name }));
    const isTrue = VERDICTS.get(cells[2].toLowerCase());
    if (a.name === "" || b.name === "" || a.name === b.name) throw new Error(`row ${row} needs two images`);
    if (isTrue === undefined) throw new Error(`in row ${row}, the verdict must be true or false`);
    if (marks.get(keyOf({ a, b }))?.isTrue === !isTrue)
      throw new Error(`row ${row} marks its pair both true and false`);
    marks.set(keyOf({ a, b }), { a, b, isTrue });
  }
  return [...marks.values()];
}

// Earlier versions of the page stored the rows of marks.csv.
const earlier = JSON.parse(recall(`marks.${setKey}`) ?? "[]");
if (earlier.length > 0 && recall(KEY) === null) setMarks(readMarks([COLUMNS, ...earlier].join("\n")));

addEventListener("storage", () => dispatchEvent(new Event("markschange")));
