// An orthographic view of a group's world, which turns about the point at its middle.
import { result } from "page/data/result.js";

/** @import { Camera } from "page/data/cameras.js" */
/** @import { Position } from "page/data/result.js" */

const FRUSTUM = 0.1; // of the scene's radius
const STRAY = 4; // times the usual distance from the middle of the cameras
const ZOOMS = { least: 0.02, most: 500 };

/** Yaw and pitch, in radians. @type {Record<string, [number, number]>} */
export const VIEWPOINTS = { oblique: [0.4, 0.6], above: [0, Math.PI / 2], side: [0, 0] };

/** @param {number[]} a @param {number[]} b */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** a + scale b. @param {number[]} a @param {number[]} b */
export const plus = (a, b, scale = 1) => a.map((value, k) => value + scale * b[k]);
/** @param {number[]} a @param {number[]} b */
const cross = (a, b) =>
  [0, 1, 2].map((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
/** @param {number[]} a */
const unit = (a) => a.map((value) => value / (Math.hypot(...a) || 1));
/** @param {number[]} values @param {number} share */
const quantile = (values, share) =>
  Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))] ?? 0;
/** @param {number} value @param {number} least @param {number} most */
const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

export class Orbit {
  yaw = VIEWPOINTS.oblique[0];
  pitch = VIEWPOINTS.oblique[1];
  zoom = 1;
  /** Of the canvas, in CSS pixels. */
  size = { width: 1, height: 1 };

  /** @param {Camera[]} shown @param {number[][]} positions of the 3-D points */
  constructor(shown, positions) {
    // A doubtful camera or a stray point may be anywhere, and must not shrink the rest to a dot.
    const typical = [0, 1, 2].map((axis) =>
      quantile(
        shown.map(({ centre }) => centre[axis]),
        0.5,
      ),
    );
    const away = shown.map(({ centre }) => Math.hypot(...plus(centre, typical, -1)));
    const astray = STRAY * quantile(away, 0.5);
    const centres = shown
      .filter((camera, k) => !camera.isDoubtful || away[k] <= astray)
      .map(({ centre }) => centre);
    this.home = [0, 1, 2].map((axis) => {
      const along = positions.map((position) => position[axis]);
      const ends = along.length > 0 ? [quantile(along, 0.1), quantile(along, 0.9)] : [];
      const all = [...ends, ...centres.map((centre) => centre[axis])];
      return (quantile(all, 0) + quantile(all, 1)) / 2;
    });
    const reach = (/** @type {number[]} */ position) => Math.hypot(...plus(position, this.home, -1));
    const spread = Math.max(quantile(positions.map(reach), 0.9), quantile(centres.map(reach), 1));
    /** Cameras that only turn are all at one spot. */
    this.hasBaseline = spread > 0;
    this.radius = spread || 1;
    this.middle = this.home;
    // Photographs are mostly upright, so where the world says nothing, their mean downward direction serves.
    const isUpright =
      shown[0].group === 0 && (result.frame === "upright" || result.frame === "east-north-up");
    this.down = isUpright
      ? [0, 0, -1]
      : unit(shown.reduce((sum, { corners }) => plus(sum, plus(corners[3], corners[0], -1)), [0, 0, 0]));
    this.right = isUpright
      ? [1, 0, 0]
      : unit(cross(this.down, plus(shown[0].corners[0], shown[0].corners[2])));
  }

  /** For the address. The middle is in radii from where it starts, which says nothing of a place on Earth. */
  get state() {
    const shift = plus(this.middle, this.home, -1).map((value) => value / this.radius);
    return [this.yaw, this.pitch, this.zoom, ...shift];
  }

  set state([yaw, pitch, zoom, ...shift]) {
    [this.yaw, this.pitch] = [yaw, clamp(pitch, -Math.PI / 2, Math.PI / 2)];
    this.zoom = clamp(zoom, ZOOMS.least, ZOOMS.most);
    this.middle = plus(this.home, shift, this.radius);
  }

  /** CSS pixels for each unit of the world. */
  get scale() {
    return (0.45 * this.zoom * Math.min(this.size.width, this.size.height)) / this.radius;
  }

  /** The length of a frustum's edges. They grow less than the scene, so that zooming tells cameras apart. */
  get depth() {
    return this.hasBaseline ? (FRUSTUM * this.radius) / Math.max(1, this.zoom) ** 0.75 : 1;
  }

  /** The world's directions that run to the right and down on the canvas. */
  get axes() {
    const ahead = cross(this.right, this.down);
    const across = plus(plus([0, 0, 0], this.right, Math.cos(this.yaw)), ahead, -Math.sin(this.yaw));
    const level = plus([0, 0, 0], this.down, Math.cos(this.pitch));
    return [across, plus(level, cross(across, this.down), -Math.sin(this.pitch))];
  }

  /** The indices of the positions, from the farthest to the nearest. @param {number[][]} positions */
  backToFront(positions) {
    const ahead = cross(this.axes[0], this.axes[1]);
    const depths = Float32Array.from(positions, (position) => dot(position, ahead));
    return Uint32Array.from(positions.keys()).sort((a, b) => depths[b] - depths[a]);
  }

  /** From the world to the canvas, until the view next changes. @returns {(at: number[]) => Position} */
  projection() {
    const { scale, size, middle } = this;
    const [across, downward] = this.axes;
    const left = size.width / 2 - scale * dot(middle, across);
    const top = size.height / 2 - scale * dot(middle, downward);
    return (at) => ({ x: left + scale * dot(at, across), y: top + scale * dot(at, downward) });
  }

  /** @param {Position} spot */
  isInSight({ x, y }) {
    return x >= 0 && y >= 0 && x <= this.size.width && y <= this.size.height;
  }

  /** @param {number} yaw @param {number} pitch */
  turn(yaw, pitch) {
    this.yaw = (this.yaw + yaw) % (2 * Math.PI);
    this.pitch = clamp(this.pitch + pitch, -Math.PI / 2, Math.PI / 2);
  }

  /** @param {number} dx in CSS pixels @param {number} dy */
  pan(dx, dy) {
    const [across, downward] = this.axes;
    this.middle = plus(plus(this.middle, across, -dx / this.scale), downward, -dy / this.scale);
  }

  /** @param {number} factor @param {Position} [spot] which stays where it is */
  zoomBy(factor, spot) {
    const [dx, dy] = spot ? [spot.x - this.size.width / 2, spot.y - this.size.height / 2] : [0, 0];
    this.pan(-dx, -dy);
    this.zoom = clamp(this.zoom * factor, ZOOMS.least, ZOOMS.most);
    this.pan(dx, dy);
  }

  fit() {
    [this.middle, this.zoom] = [this.home, 1];
  }
}
