// The user's marks of pairs as true or false. Each tab takes up the others' before it reads or changes them.
import { cellOf } from "page/data/labels_csv.js";
import { recall, remember, setKey } from "page/data/storage.js";

/** @import { Pair } from "page/data/result.js" */

const KEY = `marks.${setKey}`;

/** Whether a pair is true, by the start of its row. @type {Map<string, boolean>} */
let marks = new Map();
let isStored = true;

function current() {
  if (isStored) marks = new Map(JSON.parse(recall(KEY) ?? "[]"));
  return marks;
}

/** @param {Pair} pair */
const rowOf = ({ a, b }) => `${cellOf(a.name)},${cellOf(b.name)}`;

/** @param {Pair} pair */
export const markOf = (pair) => current().get(rowOf(pair));

export const markCount = () => current().size;

/** @param {Pair} pair @param {boolean | undefined} isTrue */
export function setMark(pair, isTrue) {
  if (isTrue === undefined) current().delete(rowOf(pair));
  else current().set(rowOf(pair), isTrue);
  isStored = remember(KEY, JSON.stringify([...marks]));
}

export const marksCsv = () =>
  ["image_a,image_b,verdict", ...[...current()].map((mark) => mark.join(",")), ""].join("\n");
