// Small pictures: a whole image, or the surroundings of a position in one.
import { drawPicture, loadPicture, thumbnailAddress } from "page/data/pictures.js";
import { images, longSide, result } from "page/data/result.js";
import { IDENTITY } from "page/data/warp.js";
import { prepare } from "page/ui/canvas.js";
import { h } from "page/ui/dom.js";
import { BACKDROP, INKS, drawCrosshair, drawRing } from "page/ui/marks.js";

/** @import { Image, Position } from "page/data/result.js" */

const SMALL_PREVIEW = 700; // pixels

/** The share of an image's long side that a patch usually spans: more, where there are few pixels to show. */
export const USUAL_SPAN =
  result.previewSide < SMALL_PREVIEW || images.every((image) => longSide(image) < SMALL_PREVIEW)
    ? 0.12
    : 0.07;

/**
 * @typedef {object} PatchOptions
 * @property {number} size in CSS pixels
 * @property {number} [span] in the pixels that `linear` starts from
 * @property {import("page/data/warp.js").Linear} [linear] from the patch's axes to the image's
 * @property {string} [ink] of the crosshair; empty for none
 */

/** Leaves alone what is outside the image. @param {CanvasRenderingContext2D} context @param {ImageBitmap | undefined} picture @param {Image} image @param {Position} at @param {PatchOptions} options */
function drawSurroundings(context, picture, image, at, options) {
  const { size, span = USUAL_SPAN * longSide(image), linear = IDENTITY } = options;
  context.save();
  context.translate(size / 2, size / 2);
  context.scale(size / span, size / span);
  const { a, b, c, d } = new DOMMatrix([...linear, 0, 0]).inverse();
  context.transform(a, b, c, d, 0, 0);
  context.translate(-at.x, -at.y);
  if (picture) drawPicture(context, picture, image);
  context.restore();
}

/** @param {HTMLCanvasElement} canvas @param {Image} image @param {Position} at @param {PatchOptions} options */
export async function paintPatch(canvas, image, at, options) {
  const { size, ink = INKS.plain } = options;
  const picture = await loadPicture(image);
  const context = prepare(canvas, size, size);
  context.fillStyle = BACKDROP;
  context.fillRect(0, 0, size, size);
  drawSurroundings(context, picture, image, at, options);
  if (ink) drawCrosshair(context, { x: size / 2, y: size / 2 }, ink, 4 + size / 16);
}

/** A patch's brightness, which is NaN outside the image. @param {Image} image @param {Position} at @param {PatchOptions} options */
export async function patchBrightness(image, at, options) {
  const { size } = options;
  const context = prepare(h("canvas"), size, size, 1);
  drawSurroundings(context, await loadPicture(image), image, at, options);
  const { data } = context.getImageData(0, 0, size, size);
  return Float32Array.from({ length: size * size }, (_, k) =>
    data[4 * k + 3] === 255 ? data[4 * k + 1] : NaN,
  );
}

/** @param {number} size */
export const blankPatch = (size) =>
  h("canvas", { class: "patch", style: `width:${size}px`, width: size, height: size, "aria-hidden": "true" });

/** @param {Image} image @param {Position} at @param {PatchOptions} options */
export function patch(image, at, options) {
  const canvas = blankPatch(options.size);
  paintPatch(canvas, image, at, options);
  return canvas;
}

/**
 * The whole image with a ring at the position. On repeated structure, a wrong point's patch looks right and
 * only this shows the fault.
 * @param {Image} image @param {Position} at @param {number} width
 */
export function locator(image, at, width) {
  const scale = width / longSide(image);
  const [across, down] = [image.width * scale, image.height * scale];
  const canvas = h("canvas", {
    class: "patch",
    style: `width:${across}px;height:${down}px`,
    "aria-hidden": "true",
  });
  const context = prepare(canvas, across, down);
  loadPicture(image).then((picture) => {
    context.imageSmoothingQuality = "medium";
    if (picture) context.drawImage(picture, 0, 0, across, down);
    drawRing(context, { x: at.x * scale, y: at.y * scale }, INKS.rival, 4);
  });
  return canvas;
}

/** @type {WeakMap<Element, Image>} */
const awaited = new WeakMap();

// There may be thousands of thumbnails, so they wait until they are seen.
const sighted = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    const image = awaited.get(target);
    if (!isIntersecting || !image) continue;
    target.append(h("img", { src: thumbnailAddress(image), alt: "" }));
    sighted.unobserve(target);
  }
});

/** @param {Image} image */
export function thumbnail(image) {
  const frame = h("span", { class: "thumbnail" }, !image.hasPicture && "no picture");
  if (image.hasPicture) {
    awaited.set(frame, image);
    sighted.observe(frame);
  }
  return frame;
}
