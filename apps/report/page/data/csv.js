// Tables as the command reads and writes them. The quoting follows io/csv_writer.h.

const FORMULA = /^'*[=+\-@\t\r]/;

/** A name that a spreadsheet would run gets an apostrophe. @param {string} name */
export function cellOf(name) {
  const cell = FORMULA.test(name) ? `'${name}` : name;
  return /[,;\t"\r\n]|^[\s\u200b]|[\s\u200b]$/.test(name) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

/** @param {string} cell */
const nameOf = (cell) => (cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell);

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

/**
 * The rows that are not blank, with their cells in the order of `columns`. Throws an Error if a column or every
 * row is missing.
 * @param {string} text @param {string[]} columns
 */
export function readTable(text, columns) {
  const separator = /^[^\r\n]*?([,;\t])/.exec(text)?.[1] ?? ",";
  const [header, ...rest] = splitRows(text, separator);
  const places = columns.map((name) => header.findIndex((title) => title.toLowerCase() === name));
  if (places.includes(-1))
    throw new Error(`its header needs the columns ${new Intl.ListFormat("en-GB").format(columns)}`);
  const rows = rest.flatMap((row, k) =>
    row.every((cell) => cell === "")
      ? []
      : { row: k + 2, cells: places.map((place) => nameOf(row[place] ?? "")) },
  );
  if (rows.length === 0) throw new Error("it has no rows");
  return rows;
}
