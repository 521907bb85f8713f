// One image redrawn as the other would show it.
import { longSide } from "page/data/result.js";
import { contextOf } from "page/ui/canvas.js";
import { h } from "page/ui/dom.js";

/** @import { Image } from "page/data/result.js" */
/** @import { DenseMap } from "page/views/dense_map.js" */
/** @import { CheckedWarp } from "page/data/warp.js" */

const LONG_SIDE = 1280;
const STEP = 16; // pixels between the nodes where the warp is evaluated
const FADE = 0.2; // the range of doubt, below 1, over which the picture fades out
/** Red, green, blue and opacity. @type {Record<string, number[]>} */
const TINTS = { hidden: [230, 80, 61, 150], unsure: [245, 224, 74, 130], outside: [17, 119, 204, 110] };

/** @param {ImageData} pixels */
function canvasOf(pixels) {
  const canvas = h("canvas", { width: pixels.width, height: pixels.height });
  contextOf(canvas).putImageData(pixels, 0, 0);
  return canvas;
}

/** @param {ImageBitmap} picture */
function pixelsOf(picture) {
  const { width, height } = picture;
  const context = contextOf(h("canvas", { width, height }));
  context.drawImage(picture, 0, 0);
  return context.getImageData(0, 0, width, height);
}

/** Bilinear. @param {{data: Uint8ClampedArray, width: number}} from @param {number} x @param {number} y @param {Uint8ClampedArray} to @param {number} at */
function copyPixel({ data, width }, x, y, to, at) {
  const u = x - Math.floor(x);
  const v = y - Math.floor(y);
  const corner = 4 * (Math.floor(y) * width + Math.floor(x));
  for (let k = corner; k < corner + 3; ++k) {
    const above = data[k] * (1 - u) + data[k + 4] * u;
    const below = data[k + 4 * width] * (1 - u) + data[k + 4 * width + 4] * u;
    to[at + k - corner] = above * (1 - v) + below * v;
  }
}

/**
 * Covers the target, and is transparent where a pixel's position in the source is not known.
 * @param {ImageBitmap} picture of the source @param {Image} source @param {Image} target @param {CheckedWarp} sourceFromTarget
 */
export function warpPicture(picture, source, target, sourceFromTarget) {
  const scale = Math.min(1, LONG_SIDE / longSide(target));
  const [width, height] = [target.width, target.height].map((side) => Math.max(1, Math.round(side * scale)));
  const across = Math.ceil(width / STEP) + 1;
  const nodes = Array.from({ length: across * (Math.ceil(height / STEP) + 1) }, (_, k) =>
    sourceFromTarget({
      x: ((k % across) * STEP + 0.5) / scale - 0.5,
      y: (Math.floor(k / across) * STEP + 0.5) / scale - 0.5,
    }),
  );
  const xs = Float32Array.from(nodes, ({ x }) => ((x + 0.5) * picture.width) / source.width - 0.5);
  const ys = Float32Array.from(nodes, ({ y }) => ((y + 0.5) * picture.height) / source.height - 0.5);
  const doubts = Float32Array.from(nodes, ({ doubt }) => Math.min(2, doubt));

  /** @param {Float32Array} field @param {number} node @param {number} u @param {number} v */
  const between = (field, node, u, v) =>
    (field[node] * (1 - u) + field[node + 1] * u) * (1 - v) +
    (field[node + across] * (1 - u) + field[node + across + 1] * u) * v;

  const from = pixelsOf(picture);
  const warped = new ImageData(width, height);
  const { data } = warped;
  const [right, bottom] = [from.width - 1, from.height - 1];
  const pixels = { data: from.data, width: from.width };
  for (let row = 0, at = 0; row < height; ++row) {
    const v = (row % STEP) / STEP;
    for (let column = 0; column < width; ++column, at += 4) {
      const node = Math.floor(row / STEP) * across + Math.floor(column / STEP);
      const u = (column % STEP) / STEP;
      const x = between(xs, node, u, v);
      const y = between(ys, node, u, v);
      if (!(x >= 0 && y >= 0 && x < right && y < bottom)) continue;
      copyPixel(pixels, x, y, data, at);
      data[at + 3] = (255 * (1 - between(doubts, node, u, v))) / FADE;
    }
  }
  return canvasOf(warped);
}

/** As warpPicture(), by a real map from the target to the source. @param {ImageBitmap} picture @param {DenseMap} map */
export function warpByMap(picture, map) {
  const { from: target, to: source } = map;
  const scale = Math.min(1, LONG_SIDE / longSide(target));
  const [width, height] = [target.width, target.height].map((side) => Math.max(1, Math.round(side * scale)));
  const pixels = pixelsOf(picture);
  const from = { data: pixels.data, width: pixels.width };
  const warped = new ImageData(width, height);
  const { data } = warped;
  const inPicture = (/** @type {number} */ at, /** @type {number} */ side, /** @type {number} */ fullSide) =>
    Math.max(0, Math.min(side - 1.001, ((at + 0.5) * side) / fullSide - 0.5));
  for (let row = 0, at = 0; row < height; ++row) {
    for (let column = 0; column < width; ++column, at += 4) {
      const { x, y, reason } = map.at({ x: (column + 0.5) / scale - 0.5, y: (row + 0.5) / scale - 0.5 });
      if (reason !== "matched") continue;
      copyPixel(
        from,
        inPicture(x, from.width, source.width),
        inPicture(y, pixels.height, source.height),
        data,
        at,
      );
      data[at + 3] = 255;
    }
  }
  return canvasOf(warped);
}

/** Covers the map's first image, and tints the pixels that have no place in the second. @param {DenseMap} map */
export function unknownRegions(map) {
  const tinted = new ImageData(map.width, map.height);
  for (let node = 0; node < map.nodes.length; ++node) {
    const tint = TINTS[map.reasonOf(node)];
    if (tint) tinted.data.set(tint, 4 * node);
  }
  return canvasOf(tinted);
}
