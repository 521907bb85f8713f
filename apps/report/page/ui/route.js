// The address's fragment, such as #pair?a=left.jpg&b=right.jpg, holds the view and its state.

/** @typedef {Record<string, string | number | undefined>} State */

export function currentRoute() {
  const [view, ...query] = location.hash.slice(1).split("?");
  return { view, state: new URLSearchParams(query.join("?")) };
}

/** @param {string} view @param {State} [state] */
export function address(view, state = {}) {
  const entries = Object.entries(state).filter(([, value]) => value !== undefined);
  const query = new URLSearchParams(entries.map(([key, value]) => [key, `${value}`])).toString();
  return `#${view}${query && "?"}${query.replaceAll("%2C", ",")}`;
}

/** Opens a view, as a step that the browser can go back from. @param {string} view @param {State} [state] */
export function go(view, state) {
  write();
  location.hash = address(view, state);
}

// Browsers ration writes to the address, so changes are gathered and written at most this often.
const WRITE_INTERVAL = 150; // milliseconds
/** @type {{hash: string, changes: State} | undefined} */
let pending;
let lastWrite = -Infinity;

function write() {
  const { view, state } = currentRoute();
  if (pending?.hash === location.hash) {
    history.replaceState(
      history.state,
      "",
      address(view || "overview", { ...Object.fromEntries(state), ...pending.changes }),
    );
    lastWrite = performance.now();
    dispatchEvent(new Event("statekept"));
  }
  pending = undefined;
}

/** Records a change within the view that is open. @param {State} changes */
export function keep(changes) {
  if (!pending) setTimeout(write, Math.max(0, lastWrite + WRITE_INTERVAL - performance.now()));
  const earlier = pending?.hash === location.hash ? pending.changes : {};
  pending = { hash: location.hash, changes: { ...earlier, ...changes } };
}

// A click may be about to leave the view, and Back must find it as it was.
addEventListener("click", write, { capture: true });

/** Anyone can edit an address, so these three check what they read. @param {URLSearchParams} state @param {string} key @param {number} count */
export function numbersIn(state, key, count) {
  const numbers = state.get(key)?.split(",").map(Number);
  return numbers?.length === count && numbers.every(Number.isFinite) ? numbers : undefined;
}

/** @param {URLSearchParams} state @param {string} key @param {number} least @param {number} most @param {number} usual */
export const numberIn = (state, key, least, most, usual) =>
  Math.min(most, Math.max(least, numbersIn(state, key, 1)?.[0] ?? usual));

/** The first choice is the default. @param {URLSearchParams} state @param {string} key @param {string[]} choices */
export const choiceIn = (state, key, choices) =>
  choices.find((choice) => choice === state.get(key)) ?? choices[0];
