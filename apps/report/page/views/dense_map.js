// The dense maps that matchlift found from the images. apps/report/page_maps.h describes their blocks.
import { column, hasBlock } from "page/data/blocks.js";
import { images } from "page/data/result.js";

/** @import { Image, Position } from "page/data/result.js" */
/** @import { Linear } from "page/data/warp.js" */

const REASONS = ["matched", "interpolated", "hidden", "outside", "unsure", "unreached"];
const BITS = 14; // of each coordinate
const STEPS = 1 << BITS;
const EDGE = 5; // nodes' spacings between two neighbours' positions; more is an edge in depth

/** One direction of a pair. */
export class DenseMap {
  /** @param {Uint32Array} words starting with its own @param {Image} from @param {Image} to */
  constructor(words, from, to) {
    this.width = words[0];
    this.height = words[1];
    this.nodes = words.subarray(2, 2 + this.width * this.height);
    this.from = from;
    this.to = to;
  }

  /** @param {number} node */
  reasonOf(node) {
    return REASONS[this.nodes[node] >>> (2 * BITS)];
  }

  /** @param {number} node @returns {Position} */
  #positionOf(node) {
    const word = this.nodes[node];
    return {
      x: (((word & (STEPS - 1)) + 0.5) * this.to.width) / STEPS - 0.5,
      y: ((((word >>> BITS) & (STEPS - 1)) + 0.5) * this.to.height) / STEPS - 0.5,
    };
  }

  /** The change of position towards a neighbour; none across an edge. @param {number} node @param {number} other */
  #change(node, other) {
    const [here, there] = [this.#positionOf(node), this.#positionOf(other)];
    const change = { x: there.x - here.x, y: there.y - here.y };
    return Math.hypot(change.x, change.y) < (EDGE * this.to.width) / this.width ? change : { x: 0, y: 0 };
  }

  /** The position means nothing unless the reason is "matched". @param {Position} position */
  at({ x, y }) {
    const u = ((x + 0.5) * this.width) / this.from.width - 0.5;
    const v = ((y + 0.5) * this.height) / this.from.height - 0.5;
    const left = Math.max(0, Math.min(this.width - 1, Math.round(u)));
    const row = Math.max(0, Math.min(this.height - 1, Math.round(v)));
    const node = row * this.width + left;
    const across = this.#change(node, left + 1 < this.width ? node + 1 : node);
    const down = this.#change(node, row + 1 < this.height ? node + this.width : node);
    const there = this.#positionOf(node);
    return {
      x: there.x + (u - left) * across.x + (v - row) * down.x,
      y: there.y + (u - left) * across.y + (v - row) * down.y,
      reason: this.reasonOf(node),
    };
  }

  /** How the surroundings of a position turn and stretch. @param {Position} position @returns {Linear} */
  linearAt({ x, y }) {
    const step = (4 * this.from.width) / this.width;
    const [here, right, below] = [
      this.at({ x, y }),
      this.at({ x: x + step, y }),
      this.at({ x, y: y + step }),
    ];
    return [
      (right.x - here.x) / step,
      (right.y - here.y) / step,
      (below.x - here.x) / step,
      (below.y - here.y) / step,
    ];
  }
}

/** From each image to the other; none if the page lacks this pair. @param {Image} a @param {Image} b @returns {DenseMap[]} */
export function denseMaps(a, b) {
  if (a.index > b.index) return denseMaps(b, a).reverse();
  const id = `dense.${a.index}.${b.index}`;
  if (!hasBlock(id)) return [];
  const words = /** @type {Uint32Array} */ (column(id));
  const forward = new DenseMap(words, a, b);
  return [forward, new DenseMap(words.subarray(2 + forward.nodes.length), b, a)];
}

/** The pairs that the page has maps of, the latest first. */
export const mappedPairs = () =>
  [...document.querySelectorAll('template[id^="dense."]')].map(({ id }) => {
    const [, a, b] = id.split(".");
    return { a: images[Number(a)], b: images[Number(b)] };
  });
