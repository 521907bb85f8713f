// The images' previews, decoded when they are first needed.
import { blockBytes, blockText } from "page/data/blocks.js";
import { result } from "page/data/result.js";

/** @import { Image } from "page/data/result.js" */

const MAX_DECODED_PIXELS = 100e6;

/** Least recently used first. @type {Map<Image, Promise<ImageBitmap | undefined>>} */
const decoded = new Map();

/** @param {Image} image */
export const pictureAddress = ({ index }, block = "picture") =>
  `data:image/jpeg;base64,${blockText(`${block}.${index}`) || blockText(`picture.${index}`)}`;

/** @param {Image} image */
export const thumbnailAddress = (image) => pictureAddress(image, "thumbnail");

/** Nothing for an image that has no picture. @param {Image} image */
export function loadPicture(image) {
  if (!image.hasPicture) return Promise.resolve(undefined);
  const picture =
    decoded.get(image) ??
    createImageBitmap(new Blob([blockBytes(`picture.${image.index}`)], { type: "image/jpeg" }));
  decoded.delete(image);
  decoded.set(image, picture);
  if (decoded.size * result.previewSide ** 2 > MAX_DECODED_PIXELS) decoded.delete([...decoded.keys()][0]);
  return picture;
}

/**
 * Draws in the image's own coordinates, where the first pixel's centre is (0, 0).
 * @param {CanvasRenderingContext2D} context @param {CanvasImageSource} picture @param {Image} image
 */
export function drawPicture(context, picture, image) {
  context.drawImage(picture, -0.5, -0.5, image.width, image.height);
}
