// The cameras and 3-D points, each in its group's world.
import { column } from "page/data/blocks.js";
import { images } from "page/data/result.js";

/**
 * @typedef {object} Camera
 * @property {import("page/data/result.js").Image} image
 * @property {number} group
 * @property {boolean} isDoubtful
 * @property {number} uncertainty in degrees; 0 if it is not known
 * @property {number[]} centre
 * @property {number[][]} corners unit rays through the image's corners, clockwise from the top left
 */

const [groups, doubtful, uncertainties, vectors] = ["group", "doubtful", "uncertainty", "vectors"].map(
  (name) => column(`camera.${name}`),
);

/** @type {Camera[]} */
export const cameras = images.flatMap((image, k) => {
  if (!groups[k]) return [];
  const [centre, ...corners] = [0, 1, 2, 3, 4].map((row) => [
    ...vectors.subarray(15 * k + 3 * row, 15 * k + 3 * row + 3),
  ]);
  return [
    {
      image,
      group: groups[k] - 1,
      isDoubtful: doubtful[k] > 0,
      uncertainty: uncertainties[k],
      centre,
      corners,
    },
  ];
});

const byImage = new Map(cameras.map((camera) => [camera.image, camera]));

/** @param {import("page/data/result.js").Image | undefined} image */
export const cameraOf = (image) => image && byImage.get(image);

/** How many 3-D points each group has in the whole result. */
export const cloudSizes = column("group.points");

/** A 3-D point of the page's sample is a row of these. `point` is one of its track's points. */
export const cloud = {
  group: column("world.group"),
  point: column("world.point"),
  position: column("world.position"),
};

/** A sample of the points of `export --dense`, which are in group 0. It is empty if there was no such export. */
export const denseCloud = { position: column("cloud.position"), colour: column("cloud.colour") };
