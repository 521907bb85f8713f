// Labels as the table `track,image,x,y` that `matchlift eval` reads. The quoting follows io/csv_writer.h.

/** @typedef {{track: string, image: string, x: number, y: number}} Mark one label's position in one image */

const COLUMNS = ["track", "image", "x", "y"];
const FORMULA = /^'*[=+\-@\t\r]/;

/** A name that a spreadsheet would run gets an apostrophe. @param {string} name */
export function cellOf(name) {
  const cell = FORMULA.test(name) ? `'${name}` : name;
  return /[,;\t"\r\n]|^[\s\u200b]|[\s\u200b]$/.test(name) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

/** @param {string} cell */
const nameOf = (cell) => (cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell);

/** @param {Mark[]} marks */
export function writeLabels(marks) {
  const rows = marks.map(({ track, image, x, y }) => [cellOf(track), cellOf(image), x, y]);
  return [COLUMNS, ...rows].map((row) => `${row.join(",")}\n`).join("");
}

/** @param {string} text @param {string} separator */
function splitRows(text, separator) {
  const cell = new RegExp(
    `(?: *"((?:[^"]|"")*)" *|([^${separator}\\r\\n]*))(${separator}|\\r\\n?|\\n|$)`,
    "gy",
  );
  /** @type {string[][]} */
  const rows = [[]];
  for (const [, quoted, plain, ending] of text.matchAll(cell)) {
    rows[rows.length - 1].push(quoted?.replaceAll('""', '"') ?? plain.trim());
    if (ending !== separator) rows.push([]);
  }
  return rows;
}

/** A spreadsheet may have saved the table as UTF-16. @param {ArrayBuffer} buffer */
export function decodeText(buffer) {
  const [first, second] = new Uint8Array(buffer);
  const wide = first + second === 0xff + 0xfe && (first === 0xff ? "utf-16le" : "utf-16be");
  return new TextDecoder(wide || "utf-8").decode(buffer);
}

/** Throws an Error that names the row. @param {string} text @returns {Mark[]} */
export function readLabels(text) {
  const separator = /^[^\r\n]*?([,;\t])/.exec(text)?.[1] ?? ",";
  const [header, ...rows] = splitRows(text, separator);
  const places = COLUMNS.map((name) => header.findIndex((title) => title.toLowerCase() === name));
  if (places.includes(-1)) throw new Error("its header needs the columns track, image, x and y");
  /** @type {Map<string, Mark>} */
  const marks = new Map();
  rows.forEach((row, k) => {
    if (row.every((cell) => cell === "")) return;
    const [track, image, ...position] = places.map((place) => nameOf(row[place] ?? ""));
    const [x, y] = position.map((cell) => (cell === "" ? NaN : Number(cell.replace(",", "."))));
    if (track === "" || image === "") throw new Error(`row ${k + 2} has no track or no image`);
    if (!Number.isFinite(x + y)) throw new Error(`in row ${k + 2}, x and y must be numbers`);
    const key = JSON.stringify([track, image]);
    const earlier = marks.get(key);
    if (earlier && (earlier.x !== x || earlier.y !== y))
      throw new Error(`row ${k + 2} gives label ${track} a second position in ${image}`);
    marks.set(key, { track, image, x, y });
  });
  return [...marks.values()];
}
