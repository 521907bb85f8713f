// What Back and Forward bring back besides the address: scroll positions, and each table's order and page.

const SCROLLERS = "html, aside, aside > *, .film, .pair-links, .listing, .strip";

/**
 * @typedef {object} Visit one entry of the browser's history
 * @property {Map<string, {sort: string | undefined, page: number}>} tables by label
 * @property {{left: number, top: number}[]} scrolls of the SCROLLERS
 */

/** @type {Map<number, Visit>} */
const visits = new Map();

/** @type {Visit} */
export let visit = { tables: new Map(), scrolls: [] };

history.scrollRestoration = "manual"; // the browser would scroll before the view is built

/** To be called once the address has changed, while the last view is still on show. */
export function beginVisit() {
  visit.scrolls = [...document.querySelectorAll(SCROLLERS)].map((element) => ({
    left: element.scrollLeft,
    top: element.scrollTop,
  }));
  const id = history.state?.visit ?? Math.random(); // entries outlast a reload, and a counter would not
  history.replaceState({ visit: id }, "");
  visit = visits.get(id) ?? { tables: new Map(), scrolls: [] };
  visits.set(id, visit);
}

export function restoreScrolls() {
  document
    .querySelectorAll(SCROLLERS)
    .forEach((element, k) => element.scrollTo(visit.scrolls[k] ?? { left: 0, top: 0 }));
}
