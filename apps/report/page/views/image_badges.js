// What to be wary of in an image, wherever images are listed.
import { cameraOf, cameras } from "page/data/cameras.js";
import { images } from "page/data/result.js";
import { h } from "page/ui/dom.js";

/** @import { Image } from "page/data/result.js" */

const sizes = new Uint32Array(images.length);
for (const image of images) ++sizes[image.group];

/** Of two or more images that tracks join. */
export const groupCount = sizes.filter((size) => size > 1).length;
export const aloneCount = sizes.filter((size) => size === 1).length;

/** The gravest first. @param {Image} image @returns {{word: string, meaning: string, isGrave: boolean}[]} */
export function doubtsOf(image) {
  if (sizes[image.group] === 1)
    return [{ word: "alone", meaning: "It shares no track with any other image.", isGrave: true }];
  const camera = cameraOf(image);
  return [
    !camera &&
      cameras.length > 0 && {
        word: "no camera",
        meaning: "It could not be registered, so its matches were tested pair by pair only.",
        isGrave: true,
      },
    camera?.isDoubtful && { word: "doubtful", meaning: "Its camera may be far off.", isGrave: true },
    groupCount > 1 && {
      word: `group ${image.group + 1}`,
      meaning: "Its group of images shares no track with the others.",
      isGrave: false,
    },
    camera &&
      camera.group > 0 &&
      image.group === 0 && {
        word: "apart",
        meaning: "Its camera is in a separate reconstruction from the largest.",
        isGrave: false,
      },
  ].filter((doubt) => typeof doubt === "object");
}

/** @param {Image} image */
export function imageBadges(image) {
  const badges = doubtsOf(image).map(({ word, meaning, isGrave }) =>
    h("span", { class: isGrave ? "badge false" : "badge", title: meaning }, word),
  );
  return badges.length > 0 && h("span", { class: "badges" }, badges);
}
