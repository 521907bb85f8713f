// One group's cameras and 3-D points on a canvas.
import { cameras, cloud, denseCloud } from "page/data/cameras.js";
import { drawPicture, loadPicture } from "page/data/pictures.js";
import { best, distance, hasPositions, imageOf, images, longSide, points, result } from "page/data/result.js";
import { prepare, shortened } from "page/ui/canvas.js";
import { h } from "page/ui/dom.js";
import { BACKDROP, INKS, drawRing, drawTag } from "page/ui/marks.js";
import { sortedBy } from "page/ui/table.js";
import { font } from "page/ui/theme.js";
import { CameraInks, drawScaleAndNorth } from "page/views/cameras_legend.js";
import { Orbit, plus } from "page/views/cameras_orbit.js";

/** @import { Camera } from "page/data/cameras.js" */
/** @import { Position } from "page/data/result.js" */

const SWATCH_SIDE = 240; // pixels, of the copy of a picture that colours are read from
const FEW_POINTS = 10_000; // these need larger dots to show a shape
const MAX_NAMED = 30;
// CSS pixels
const PICKING_REACH = 16;
const NAME = { width: 160, height: 21, padding: 12, offset: 12 };

/** Each row's colour, from the picture that holds its point. @param {number[]} rows */
async function coloursOf(rows) {
  const colours = rows.map(() => "#b8c2d0");
  /** @type {number[][]} */
  const inImage = images.map(() => []);
  rows.forEach((row, k) => inImage[imageOf(cloud.point[row]).index].push(k));
  for (const image of images) {
    const picture = hasPositions && inImage[image.index].length > 0 && (await loadPicture(image));
    if (!picture) continue;
    const scale = SWATCH_SIDE / longSide(image);
    const context = prepare(h("canvas"), SWATCH_SIDE, SWATCH_SIDE, 1);
    context.scale(scale, scale);
    drawPicture(context, picture, image);
    const { data } = context.getImageData(0, 0, SWATCH_SIDE, SWATCH_SIDE);
    for (const k of inImage[image.index]) {
      const [x, y] = [points.x, points.y].map((axis) => Math.floor(axis[cloud.point[rows[k]]] * scale));
      const at = 4 * (y * SWATCH_SIDE + x);
      colours[k] = `rgb(${data.subarray(at, at + 3).join(" ")})`;
    }
  }
  return colours;
}

/** @param {import("page/data/blocks.js").Column} values */
const triples = (values) =>
  Array.from({ length: values.length / 3 }, (_, row) => [...values.subarray(3 * row, 3 * row + 3)]);

export class Scene {
  /** @type {Camera | undefined} */
  selected;
  /** @type {Camera | undefined} */
  hovered;
  /** @type {string[]} */
  #colours = [];

  /** @param {number} group */
  constructor(group) {
    /** The least certain first. */
    this.cameras = sortedBy(
      cameras.filter((camera) => camera.group === group),
      (camera) => camera.uncertainty + (camera.isDoubtful ? 360 : 0),
    );
    const rows = [...cloud.group.keys()].filter((row) => cloud.group[row] === group);
    this.isDense = group === 0 && denseCloud.position.length > 0;
    this.positions = this.isDense
      ? triples(denseCloud.position)
      : rows.map((row) => [...cloud.position.subarray(3 * row, 3 * row + 3)]);
    this.orbit = new Orbit(
      cameras.filter((camera) => camera.group === group),
      this.positions,
    );
    this.inks = new CameraInks(this.cameras);
    this.isOnEarth = group === 0 && result.frame === "east-north-up";
    const found = this.isDense
      ? Promise.resolve(triples(denseCloud.colour).map((colour) => `rgb(${colour.join(" ")})`))
      : coloursOf(rows);
    this.coloured = found.then((colours) => void (this.#colours = colours));
  }

  /** Where a camera is pointed at and named: cameras that only turn differ in their direction alone. @param {Camera} camera */
  handleOf({ centre, corners }) {
    return this.orbit.hasBaseline
      ? centre
      : corners.reduce((sum, corner) => plus(sum, corner, 1 / 4), centre);
  }

  /** @param {Position} spot */
  pick(spot) {
    const { orbit } = this;
    const project = orbit.projection();
    const away = (/** @type {Camera} */ camera) => {
      const face = camera.corners.reduce((sum, corner) => plus(sum, corner, orbit.depth / 4), camera.centre);
      return Math.min(distance(project(this.handleOf(camera)), spot), distance(project(face), spot) + 4);
    };
    const nearest = best(this.cameras, (camera) => -away(camera));
    return nearest && away(nearest) < PICKING_REACH ? nearest : undefined;
  }

  /** @param {HTMLCanvasElement} canvas */
  paint(canvas) {
    const { clientWidth: width, clientHeight: height } = canvas;
    const { orbit } = this;
    orbit.size = { width, height };
    const project = orbit.projection();
    const context = prepare(canvas, width, height);
    context.fillStyle = BACKDROP;
    context.fillRect(0, 0, width, height);
    const dot = this.isDense || this.positions.length < FEW_POINTS ? 2.2 : 1.5;
    for (const k of orbit.backToFront(this.positions)) {
      const { x, y } = project(this.positions[k]);
      context.fillStyle = this.#colours[k] ?? INKS.plain;
      context.fillRect(x, y, dot, dot);
    }
    const pointedAt = [this.selected, this.hovered].filter((camera) => camera !== undefined);
    const byWeight = [...new Set([...pointedAt, ...this.cameras])];
    for (const camera of [...byWeight].reverse()) {
      const apex = project(camera.centre);
      const ends = camera.corners.map((corner) => project(plus(camera.centre, corner, orbit.depth)));
      context.strokeStyle = this.inks.of(camera);
      context.lineWidth = pointedAt.includes(camera) ? 2.5 : 1;
      context.setLineDash(camera.isDoubtful ? [4, 3] : []);
      context.beginPath();
      ends.forEach((end, k) => {
        context.moveTo(apex.x, apex.y);
        for (const { x, y } of [end, ends[(k + 1) % ends.length]]) context.lineTo(x, y);
      });
      context.stroke();
    }
    context.setLineDash([]);
    if (this.selected) drawRing(context, project(this.handleOf(this.selected)), INKS.rival);
    this.#drawNames(context, byWeight);
    this.inks.drawLegend(context);
    if (this.isOnEarth) drawScaleAndNorth(context, orbit);
  }

  /** A name that would cover an earlier one is left out, and zooming makes room for it. @param {CanvasRenderingContext2D} context @param {Camera[]} byWeight */
  #drawNames(context, byWeight) {
    const project = this.orbit.projection();
    const { size } = this.orbit;
    /** @type {(Position & {width: number})[]} */
    const taken = [];
    for (const camera of byWeight) {
      if (taken.length === MAX_NAMED) break;
      const at = project(this.handleOf(camera));
      if (!this.orbit.isInSight(at)) continue;
      context.font = font(12, 500);
      const name = shortened(context, camera.image.name, NAME.width);
      const width = context.measureText(name).width + NAME.padding;
      const x = at.x + NAME.offset + width < size.width ? at.x + NAME.offset : at.x - NAME.offset - width;
      const y = at.y - NAME.offset;
      if (
        taken.some((tag) => Math.abs(tag.y - y) < NAME.height && x < tag.x + tag.width && tag.x < x + width)
      )
        continue;
      taken.push({ x, y, width });
      drawTag(context, name, { x, y }, camera === this.selected ? INKS.rival : this.inks.of(camera));
    }
  }
}
