// Numbers as the command prints them, whatever the browser's language.

const GROUPED = new Intl.NumberFormat("en-US");

/** @param {number} number */
export const grouped = (number) => GROUPED.format(number);

/** "1 match", "2 matches". @param {number} number @param {string} noun */
export const counted = (number, noun) =>
  `${grouped(number)} ${noun}${number === 1 ? "" : noun.endsWith("ch") ? "es" : "s"}`;

/** @param {number} part @param {number} whole */
export const percent = (part, whole) => `${(whole > 0 ? (100 * part) / whole : 0).toFixed(1)}%`;

/** @param {number} length */
export const pixels = (length) => `${length < 10 ? length.toFixed(1) : grouped(Math.round(length))}\u00a0px`;

/** @param {import("page/data/result.js").Position} position */
export const coordinates = ({ x, y }) => `${x.toFixed(1)}, ${y.toFixed(1)}`;

/** @param {string} word */
export const capitalised = (word) => word[0].toUpperCase() + word.slice(1);

/** @param {number} angle */
export const degrees = (angle) => `${Number(angle.toPrecision(2))}°`;
