// One image redrawn as the other would show it.
import { longSide } from "page/data/result.js";
import { contextOf } from "page/ui/canvas.js";
import { h } from "page/ui/dom.js";

/** @import { Image } from "page/data/result.js" */
/** @import { CheckedWarp } from "page/data/warp.js" */

const LONG_SIDE = 1280;
const STEP = 16; // pixels between the nodes where the warp is evaluated
const FADE = 0.2; // the range of doubt, below 1, over which the picture fades out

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
    for (let place = 0; place < width; ++place, at += 4) {
      const node = Math.floor(row / STEP) * across + Math.floor(place / STEP);
      const u = (place % STEP) / STEP;
      const x = between(xs, node, u, v);
      const y = between(ys, node, u, v);
      if (!(x >= 0 && y >= 0 && x < right && y < bottom)) continue;
      copyPixel(pixels, x, y, data, at);
      data[at + 3] = (255 * (1 - between(doubts, node, u, v))) / FADE;
    }
  }
  const canvas = h("canvas", { width, height });
  contextOf(canvas).putImageData(warped, 0, 0);
  return canvas;
}
