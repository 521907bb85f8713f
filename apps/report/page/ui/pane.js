// One image's part of a stage, and where its camera looks.
import { loadPicture } from "page/data/pictures.js";

/** @import { Image, Position } from "page/data/result.js" */

const MAX_ZOOM = 64;

/** @param {number} value @param {number} least @param {number} most */
const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

export class Pane {
  /** On the stage, in CSS pixels. */
  box = { x: 0, y: 0, width: 1, height: 1 };
  /** 1 fits the whole image. */
  zoom = 1;
  /** The position in the image that is at the middle of the box. */
  centre = { x: 0, y: 0 };
  /** @type {ImageBitmap | undefined} */
  picture;

  /** @param {Image} image */
  constructor(image) {
    this.image = image;
    this.loaded = loadPicture(image).then((picture) => void (this.picture = picture));
    this.fit();
  }

  /** CSS pixels for each pixel of the image. */
  get scale() {
    return this.zoom * Math.min(this.box.width / this.image.width, this.box.height / this.image.height);
  }

  get middle() {
    return { x: this.box.x + this.box.width / 2, y: this.box.y + this.box.height / 2 };
  }

  /** @param {Position} position */
  toStage({ x, y }) {
    const { scale, middle, centre } = this;
    return { x: middle.x + (x - centre.x) * scale, y: middle.y + (y - centre.y) * scale };
  }

  /** @param {Position} spot */
  toImage({ x, y }) {
    const { scale, middle, centre } = this;
    return { x: centre.x + (x - middle.x) / scale, y: centre.y + (y - middle.y) / scale };
  }

  /** @param {Position} spot on the stage */
  contains({ x, y }) {
    const { box } = this;
    return x >= box.x && y >= box.y && x <= box.x + box.width && y <= box.y + box.height;
  }

  /** @param {Position} position */
  isInImage({ x, y }) {
    return x >= -0.5 && y >= -0.5 && x <= this.image.width - 0.5 && y <= this.image.height - 0.5;
  }

  fit() {
    this.lookAt({ x: (this.image.width - 1) / 2, y: (this.image.height - 1) / 2 }, 1);
  }

  /** @param {Position} position */
  lookAt({ x, y }, zoom = this.zoom) {
    this.zoom = clamp(zoom, 1, MAX_ZOOM);
    this.centre = { x: clamp(x, 0, this.image.width - 1), y: clamp(y, 0, this.image.height - 1) };
  }

  /** Comes as near to lookAt() as it can while the image fills the box. @param {Position} position @param {number} zoom */
  frame(position, zoom) {
    this.lookAt(position, zoom);
    /** @param {number} at @param {number} side @param {number} room */
    const inside = (at, side, room) => {
      const half = Math.min(side, room / this.scale) / 2;
      return clamp(at, half - 0.5, side - half - 0.5);
    };
    const { centre, image, box } = this;
    this.centre = {
      x: inside(centre.x, image.width, box.width),
      y: inside(centre.y, image.height, box.height),
    };
  }

  /** @param {number} dx in CSS pixels @param {number} dy */
  pan(dx, dy) {
    this.lookAt({ x: this.centre.x - dx / this.scale, y: this.centre.y - dy / this.scale });
  }

  /** @param {number} factor @param {Position} spot which stays where it is */
  zoomBy(factor, spot) {
    if (factor < 1 && this.zoom * factor <= 1) return this.fit();
    const held = this.toImage(spot);
    this.lookAt(this.centre, this.zoom * factor);
    const moved = this.toStage(held);
    this.pan(spot.x - moved.x, spot.y - moved.y);
  }
}
