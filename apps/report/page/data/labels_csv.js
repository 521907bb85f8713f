// Labels as the table `track,image,x,y` that `matchlift eval` reads.
import { cellOf, readTable } from "page/data/csv.js";
import { imageCalled, longSide } from "page/data/result.js";

/** @typedef {{track: string, image: string, x: number, y: number}} Mark one label's position in one image */

const COLUMNS = ["track", "image", "x", "y"];
const EDGE_MARGIN = 0.01; // of the long side, as in `matchlift eval`

/** Only a picture gives an image's size for sure. @param {number} row @param {Mark} mark */
function checkInside(row, { image: name, x, y }) {
  const image = imageCalled(name);
  if (!image?.hasPicture) return;
  if (Math.max(-x, -y, x - image.width, y - image.height) <= EDGE_MARGIN * longSide(image)) return;
  throw new Error(
    `in row ${row}, (${x}, ${y}) is outside ${name}, which is ${image.width} × ${image.height}, ` +
      "so the labels may have been made at another size or rotation",
  );
}

/** @param {Mark[]} marks */
export function writeLabels(marks) {
  const rows = marks.map(({ track, image, x, y }) => [cellOf(track), cellOf(image), x, y]);
  return [COLUMNS, ...rows].map((row) => `${row.join(",")}\n`).join("");
}

/** Throws an Error that names the row. @param {string} text @returns {Mark[]} */
export function readLabels(text) {
  /** @type {Map<string, Mark>} */
  const marks = new Map();
  for (const { row, cells } of readTable(text, COLUMNS)) {
    const [track, image, ...position] = cells;
    const [x, y] = position.map((cell) => (cell === "" ? NaN : Number(cell.replace(",", "."))));
    if (track === "" || image === "") throw new Error(`row ${row} has no track or no image`);
    if (!Number.isFinite(x + y)) throw new Error(`in row ${row}, x and y must be numbers`);
    checkInside(row, { track, image, x, y });
    const key = JSON.stringify([track, image]);
    const earlier = marks.get(key);
    if (earlier && (earlier.x !== x || earlier.y !== y))
      throw new Error(`row ${row} gives label ${track} a second position in ${image}`);
    marks.set(key, { track, image, x, y });
  }
  return [...marks.values()];
}
