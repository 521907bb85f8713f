// What makes the cameras' picture readable by itself: the colours' meaning, a scale and north.
import { degrees, grouped } from "page/ui/format.js";
import { INKS, drawArrow, drawTag, strokeOutlined } from "page/ui/marks.js";

/** @import { Camera } from "page/data/cameras.js" */
/** @import { Orbit } from "page/views/cameras_orbit.js" */

const MARGIN = 16;
const RAMP_WIDTH = 120;
const LONGEST_BAR = 160;
const SURE = [0x56, 0xc1, 0xff];
const UNSURE = [0xff, 0xd8, 0x3d];

/** @param {number} share of the way from the most certain to the least */
const rampInk = (share) =>
  `rgb(${SURE.map((low, k) => Math.round(low + share * (UNSURE[k] - low))).join(" ")})`;

/** Colours by the logarithm of the uncertainty. Doubtful cameras have their own. */
export class CameraInks {
  /** @param {Camera[]} shown */
  constructor(shown) {
    const stated = shown
      .filter((camera) => camera.uncertainty > 0 && !camera.isDoubtful)
      .map((camera) => camera.uncertainty);
    this.most = Math.max(0, ...stated);
    this.least = Math.min(...stated);
    this.hasDoubtful = shown.some((camera) => camera.isDoubtful);
  }

  /** @param {Camera} camera */
  of({ uncertainty, isDoubtful }) {
    if (isDoubtful) return INKS.removed;
    return rampInk(
      uncertainty > this.least ? Math.log(uncertainty / this.least) / Math.log(this.most / this.least) : 0,
    );
  }

  /** @param {CanvasRenderingContext2D} context */
  drawLegend(context) {
    let y = MARGIN + 4;
    if (this.most > 0) {
      drawTag(context, `Uncertainty, ${degrees(this.least)} to ${degrees(this.most)}`, { x: MARGIN - 6, y });
      const ramp = context.createLinearGradient(MARGIN, 0, MARGIN + RAMP_WIDTH, 0);
      for (const share of [0, 1]) ramp.addColorStop(share, rampInk(share));
      context.fillStyle = ramp;
      context.fillRect(MARGIN, y + 12, RAMP_WIDTH, 6);
      y += 34;
    }
    if (this.hasDoubtful) drawTag(context, "- - doubtful", { x: MARGIN - 6, y }, INKS.removed);
  }
}

/** For a world in metres east, north and up. The view is orthographic, so the bar holds at any depth. @param {CanvasRenderingContext2D} context @param {Orbit} orbit */
export function drawScaleAndNorth(context, { scale, size, axes }) {
  const power = 10 ** Math.floor(Math.log10(LONGEST_BAR / scale));
  const metres = power * ([5, 2].find((times) => times * power * scale <= LONGEST_BAR) ?? 1);
  const y = size.height - MARGIN;
  context.beginPath();
  context.moveTo(MARGIN, y - 6);
  context.lineTo(MARGIN, y);
  context.lineTo(MARGIN + metres * scale, y);
  context.lineTo(MARGIN + metres * scale, y - 6);
  strokeOutlined(context, INKS.plain, 2);
  const length = metres < 1 ? Number(metres.toPrecision(1)) : grouped(metres);
  drawTag(context, `${length} m`, { x: MARGIN + 4, y: y - 15 });

  const [dx, dy] = axes.map((axis) => axis[1]);
  const share = Math.hypot(dx, dy);
  const centre = { x: size.width - 56, y: 56 };
  if (share < 0.2) return; // north is along the line of sight
  const along = (/** @type {number} */ reach) => ({
    x: centre.x + (reach * dx) / share,
    y: centre.y + (reach * dy) / share,
  });
  drawArrow(context, along(-20), Math.atan2(dy, dx), INKS.plain, 40);
  drawTag(context, "N", { x: along(34).x - 10, y: along(34).y });
}
