// A table of any length, shown a page at a time.
import { button, symbolButton } from "page/ui/controls.js";
import { fill, h, hint } from "page/ui/dom.js";
import { grouped } from "page/ui/format.js";
import { visit } from "page/ui/visit.js";

/**
 * @template T
 * @typedef {object} TableColumn
 * @property {string} title
 * @property {(item: T) => import("page/ui/dom.js").Child | import("page/ui/dom.js").Child[]} cell
 * @property {boolean} [numeric]
 * @property {(item: T) => number} [rank] lets the reader sort by it, highest first
 */

/** @template T @param {string} title @param {(item: T) => number} rank @returns {TableColumn<T>} */
export const countColumn = (title, rank) => ({
  title,
  rank,
  numeric: true,
  cell: (item) => grouped(rank(item)),
});

/** @template T */
export class Table {
  element = h("div", { class: "table" });
  /** In the order shown. @type {T[]} */
  items = [];
  /** @type {T | undefined} */
  selected;
  /** @type {TableColumn<T> | undefined} */
  #sortedBy;
  #page = 0;
  #isSample = false;
  /** How it was left, until it is first shown. */
  #earlier;

  /**
   * @param {{label: string, columns: TableColumn<T>[], rows: number, empty: string, open: (item: T) => void}} options
   */
  constructor(options) {
    this.options = options;
    this.#earlier = visit.tables.get(options.label);
    this.#sortedBy = options.columns.find(({ title }) => title === this.#earlier?.sort);
  }

  /** @param {T[]} items @param {boolean} [isSample] whether the result has more than these */
  show(items, isSample = false) {
    this.#isSample = isSample;
    const rank = this.#sortedBy?.rank;
    this.items = rank ? sortedBy(items, rank) : items;
    this.#page = Math.min(
      this.#earlier?.page ?? 0,
      Math.max(0, Math.ceil(items.length / this.options.rows) - 1),
    );
    this.#earlier = undefined;
    this.select(this.selected);
  }

  /** Also turns to the item's page. @param {T | undefined} item */
  select(item) {
    this.selected = item;
    const at = item === undefined ? -1 : this.items.indexOf(item);
    this.#turnTo(at < 0 ? this.#page : Math.floor(at / this.options.rows));
  }

  /** Opens the item before or after the selected one. @param {number} step */
  step(step) {
    const at = this.selected === undefined ? -1 : this.items.indexOf(this.selected);
    const next = this.items.at(at < 0 ? 0 : (at + step) % this.items.length);
    if (next !== undefined) this.options.open(next);
  }

  /** @param {number} page */
  #turnTo(page) {
    const { label, columns, rows, empty } = this.options;
    this.#page = page;
    visit.tables.set(label, { sort: this.#sortedBy?.title, page });
    const first = page * rows;
    const shown = this.items.slice(first, first + rows);
    if (shown.length === 0) return fill(this.element, hint(empty));
    const head = h(
      "thead",
      {},
      h(
        "tr",
        {},
        columns.map((column) => this.#heading(column)),
      ),
    );
    const body = h(
      "tbody",
      {},
      shown.map((item, k) => this.#row(item, k)),
    );
    const last = Math.ceil(this.items.length / rows) - 1;
    const pager = h(
      "div",
      { class: "pager" },
      `${grouped(first + 1)}–${grouped(first + shown.length)} of ${grouped(this.items.length)}`,
      this.#isSample && " sampled",
      symbolButton("‹", "Previous page", () => this.#turnTo(page > 0 ? page - 1 : last)),
      symbolButton("›", "Next page", () => this.#turnTo(page < last ? page + 1 : 0)),
    );
    const table = h("table", { "aria-label": label }, head, body);
    fill(this.element, h("div", { class: "scroll" }, table), last > 0 && pager);
  }

  /** @param {TableColumn<T>} column */
  #heading(column) {
    const sort = () => {
      this.#sortedBy = column;
      this.show(this.items, this.#isSample);
    };
    return h(
      "th",
      { class: column.numeric && "numeric", "aria-sort": column === this.#sortedBy && "descending" },
      column.rank ? button(column.title, sort, { title: "Sort, highest first" }) : column.title,
    );
  }

  /** The first cell is a button, for the keyboard. @param {T} item @param {number} place */
  #row(item, place) {
    const { label, columns, open } = this.options;
    const cells = columns.map(({ cell, numeric }, k) =>
      h(
        "td",
        { class: numeric && "numeric" },
        k === 0 ? h("button", { type: "button", "data-key": `${label} ${place}` }, cell(item)) : cell(item),
      ),
    );
    return h("tr", { "aria-current": item === this.selected && "true", onclick: () => open(item) }, cells);
  }
}

/** Highest first, ranking each item once. @template T @param {T[]} items @param {(item: T) => number} rank */
export function sortedBy(items, rank) {
  const ranks = items.map(rank);
  return [...items.keys()].sort((p, q) => ranks[q] - ranks[p]).map((k) => items[k]);
}
