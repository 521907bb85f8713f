// The tracks, gathered from the points' track numbers. A track's number is the one in tracks.csv.
import { column } from "page/data/blocks.js";
import { bisect, points, result } from "page/data/result.js";

const starts = new Int32Array(result.tracks + 1);
points.track.forEach((track) => {
  if (track >= 0) ++starts[track + 1];
});
for (let track = 0; track < result.tracks; ++track) starts[track + 1] += starts[track];

const members = new Int32Array(starts[result.tracks]);
const filled = starts.slice();
points.track.forEach((track, point) => {
  if (track >= 0) members[filled[track]++] = point;
});

/** How many tracks of the whole result have each length. */
export const tracksOfLength = [...column("length.tracks")];

/** Whether the page has all the track's points. @param {number} track */
export const isListed = (track) => track >= 0 && track < result.tracks && track % result.trackStride === 0;

/** Whether it also has all the input matches among them. @param {number} track */
export const hasMatches = (track) => track >= 0 && track % result.matchStride === 0;

export const listedTracks = () =>
  Array.from({ length: Math.ceil(result.tracks / result.trackStride) }, (_, k) => k * result.trackStride);

/** @param {number} track */
export const trackLength = (track) => starts[track + 1] - starts[track];

/** In order of image. @param {number} track */
export const trackPoints = (track) => [...members.subarray(starts[track], starts[track + 1])];

/** The track's point in the image, or -1. @param {number} track @param {import("page/data/result.js").Image} image */
export function pointIn(track, image) {
  if (track < 0) return -1;
  const at = starts[track] + bisect(trackLength(track), (k) => members[starts[track] + k] < image.first);
  return at < starts[track + 1] && members[at] < image.end ? members[at] : -1;
}

/**
 * The share of the point's input matches that were removed, by Laplace's rule of succession: a point with no
 * match has a half, and each kept match lowers that.
 * @param {number} point
 */
export const pointDoubt = (point) =>
  (points.removed[point] + 1) / (points.kept[point] + points.removed[point] + 2);

/** That of its most doubtful point. @param {number} track */
export function trackDoubt(track) {
  let most = 0;
  for (let k = starts[track]; k < starts[track + 1]; ++k) most = Math.max(most, pointDoubt(members[k]));
  return most;
}
