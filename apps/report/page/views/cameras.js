// The cameras and 3-D points of one group, to be turned and zoomed.
import { cameras, cloud } from "page/data/cameras.js";
import { drawPicture, loadPicture } from "page/data/pictures.js";
import { imageOf, images, longSide, points, result } from "page/data/result.js";
import { keepPainted, prepare } from "page/ui/canvas.js";
import { segments } from "page/ui/controls.js";
import { h, hint, nameOf } from "page/ui/dom.js";
import { counted } from "page/ui/format.js";
import { BACKDROP, INKS } from "page/ui/marks.js";
import { address, go, numberIn } from "page/ui/route.js";
import { font } from "page/ui/theme.js";

/** @import { Camera } from "page/data/cameras.js" */

const SWATCH_SIDE = 240; // pixels, of the copy of a picture that colours are read from
const FRUSTUM = 0.1; // of the scene's radius
const MAX_NAMED = 30;
const MAX_RANKED = 5;
const TURN = 0.15; // radians for a key, and for 20 pixels of a drag
const IS_UPRIGHT = result.frame === "upright" || result.frame === "east-north-up";
const WORLDS = {
  arbitrary: "The world's scale is arbitrary.",
  upright: "The world is upright, with +z up.",
  "east-north-up": "The world is east, north and up, in metres, by GPS.",
  given: "The world is that of the given cameras.",
};

/** @param {number[]} a @param {number[]} b */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** a + scale b. @param {number[]} a @param {number[]} b */
const plus = (a, b, scale = 1) => a.map((value, k) => value + scale * b[k]);
/** @param {number[]} a @param {number[]} b */
const cross = (a, b) =>
  [0, 1, 2].map((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
/** @param {number[]} a */
const unit = (a) => a.map((value) => value / (Math.hypot(...a) || 1));
/** @param {number[]} values @param {number} share */
const quantile = (values, share) =>
  Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))] ?? 0;

/** Each row's colour, from the picture that holds its point. @param {number[]} rows */
async function coloursOf(rows) {
  const colours = rows.map(() => "#b8c2d0");
  /** @type {number[][]} */
  const inImage = images.map(() => []);
  rows.forEach((row, k) => inImage[imageOf(cloud.point[row]).index].push(k));
  for (const image of images) {
    const picture = inImage[image.index].length > 0 && (await loadPicture(image));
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

class Orbit {
  yaw = 0.4;
  pitch = 0.6;
  zoom = 1;
  /** @type {string[]} */
  colours = [];

  /** @param {Camera[]} shown @param {number[][]} positions */
  constructor(shown, positions) {
    this.shown = shown;
    this.positions = positions;
    const all = positions.length > 0 ? positions : shown.map((camera) => camera.centre);
    this.middle = [0, 1, 2].map((axis) =>
      quantile(
        all.map((position) => position[axis]),
        0.5,
      ),
    );
    const reach = (/** @type {number[]} */ position) => Math.hypot(...plus(position, this.middle, -1));
    const spread = Math.max(
      quantile(all.map(reach), 0.9),
      quantile(
        shown.map((camera) => reach(camera.centre)),
        0.9,
      ),
    );
    this.radius = spread || 1; // cameras that only turn are all at one spot
    this.depth = spread > 0 ? FRUSTUM * spread : 1;
    // Photographs are mostly upright, so where the world says nothing, their mean downward direction serves.
    this.down = IS_UPRIGHT
      ? [0, 0, -1]
      : unit(shown.reduce((sum, { corners }) => plus(sum, plus(corners[3], corners[0], -1)), [0, 0, 0]));
    this.right = IS_UPRIGHT
      ? [1, 0, 0]
      : unit(cross(this.down, plus(shown[0].corners[0], shown[0].corners[2])));
  }

  /** @param {number} across @param {number} up both in steps */
  turn(across, up) {
    this.yaw += TURN * across;
    this.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.pitch + TURN * up));
  }

  /** An orthographic view. @param {HTMLCanvasElement} canvas */
  paint(canvas) {
    const { clientWidth: width, clientHeight: height } = canvas;
    const context = prepare(canvas, width, height);
    context.fillStyle = BACKDROP;
    context.fillRect(0, 0, width, height);
    const ahead = cross(this.right, this.down);
    const across = plus(plus([0, 0, 0], this.right, Math.cos(this.yaw)), ahead, -Math.sin(this.yaw));
    const downward = plus(
      plus([0, 0, 0], this.down, Math.cos(this.pitch)),
      cross(across, this.down),
      -Math.sin(this.pitch),
    );
    const scale = (0.45 * this.zoom * Math.min(width, height)) / this.radius;
    const [left, top] = [
      width / 2 - scale * dot(this.middle, across),
      height / 2 - scale * dot(this.middle, downward),
    ];
    /** @param {number[]} at @returns {[number, number]} */
    const spot = (at) => [left + scale * dot(at, across), top + scale * dot(at, downward)];

    this.positions.forEach((position, k) => {
      context.fillStyle = this.colours[k] ?? INKS.plain;
      context.fillRect(...spot(position), 1.5, 1.5);
    });
    context.font = font(11);
    for (const { image, centre, corners, isDoubtful } of this.shown) {
      const ends = corners.map((corner) => spot(plus(centre, corner, this.depth)));
      context.strokeStyle = context.fillStyle = isDoubtful ? INKS.removed : INKS.kept;
      context.setLineDash(isDoubtful ? [4, 3] : []);
      context.beginPath();
      ends.forEach((end, k) => {
        context.moveTo(...spot(centre));
        context.lineTo(...end);
        context.lineTo(...ends[(k + 1) % ends.length]);
      });
      context.stroke();
      const [x, y] = this.depth === this.radius ? ends[0] : spot(centre);
      if (this.shown.length <= MAX_NAMED || isDoubtful) context.fillText(image.name, x + 5, y - 6);
    }
  }
}

/** @param {string} title @param {string} advice @param {import("page/data/result.js").Image[]} listed */
function imageSection(title, advice, listed) {
  const links = listed.map((image) => h("a", { href: address("pair", { a: image.name }) }, nameOf(image)));
  return listed.length > 0 && h("section", { "aria-label": title }, h("h2", {}, title), hint(advice), links);
}

/** The least certain cameras, worst first. @param {Camera[]} shown */
function uncertaintySection(shown) {
  const stated = shown
    .filter((camera) => camera.uncertainty > 0)
    .sort((a, b) => b.uncertainty - a.uncertainty);
  if (stated.length === 0) return false;
  const degrees = (/** @type {Camera} */ camera) => `${Number(camera.uncertainty.toPrecision(2))}°`;
  const links = stated
    .slice(0, MAX_RANKED)
    .map((camera) =>
      h(
        "a",
        { href: address("pair", { a: camera.image.name }) },
        nameOf(camera.image),
        ` ${degrees(camera)}`,
      ),
    );
  return h(
    "section",
    { "aria-label": "Uncertainty" },
    h("h2", {}, "Uncertainty"),
    hint(
      `A typical pose is expected to be off by ${degrees(stated[stated.length >> 1])}. These are the least certain.`,
    ),
    links,
  );
}

/** @type {import("page/ui/view.js").OpenView} */
export function openCameras(state, closed) {
  const groups = 1 + Math.max(...cameras.map((camera) => camera.group));
  const group = Math.round(numberIn(state, "group", 1, groups, 1)) - 1;
  const shown = cameras.filter((camera) => camera.group === group);
  const rows = [...cloud.group.keys()].filter((row) => cloud.group[row] === group);
  const orbit = new Orbit(
    shown,
    rows.map((row) => [...cloud.position.subarray(3 * row, 3 * row + 3)]),
  );
  const note = `${counted(shown.length, "camera")} and ${counted(rows.length, "3-D point")}`;

  const canvas = h("canvas", { tabindex: 0, role: "img", "aria-label": note });
  const paint = () => orbit.paint(canvas);
  const turn = (/** @type {number} */ across, /** @type {number} */ up) => (orbit.turn(across, up), paint());
  const zoom = (/** @type {number} */ by) => (
    (orbit.zoom = Math.min(100, Math.max(0.1, orbit.zoom * by))),
    paint()
  );
  canvas.addEventListener(
    "pointermove",
    (event) => event.buttons > 0 && turn(event.movementX / 20, event.movementY / 20),
  );
  canvas.addEventListener("wheel", (event) => (event.preventDefault(), zoom(Math.exp(-event.deltaY / 500))));
  keepPainted(canvas, paint, closed);
  coloursOf(rows).then((colours) => ((orbit.colours = colours), paint()));

  const registered = new Set(cameras.map((camera) => camera.image));
  const names = Array.from({ length: groups }, (_, k) => `group ${k + 1}`);
  const element = h(
    "div",
    { class: "workspace" },
    h(
      "div",
      { class: "toolbar" },
      h("b", {}, note),
      groups > 1 &&
        segments("Group", names, names[group], (name) =>
          go("cameras", { group: `${names.indexOf(name) + 1}` }),
        ),
    ),
    h("div", { class: "stage" }, canvas),
    h(
      "aside",
      {},
      h(
        "section",
        {},
        hint(
          `Drag to turn, and scroll to zoom. ${group === 0 ? WORLDS[result.frame] : "This group has a world of its own."}`,
        ),
        hint(h("code", {}, "matchlift export OUT --colmap-model DIR"), " writes this model."),
      ),
      uncertaintySection(shown),
      imageSection(
        "Doubtful cameras",
        "They may be far off, and are dashed.",
        shown.filter((camera) => camera.isDoubtful).map((camera) => camera.image),
      ),
      imageSection(
        "No camera",
        "Their tracks were tested pair by pair only.",
        images.filter((image) => !registered.has(image)),
      ),
    ),
  );
  /** @type {import("page/ui/view.js").Shortcut[]} */
  const shortcuts = [
    {
      keys: ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"],
      does: "Turn",
      run: (k) => turn([-1, 1, 0, 0][k], [0, 0, -1, 1][k]),
    },
    { keys: ["+", "-"], does: "Zoom", run: (k) => zoom(k ? 0.8 : 1.25) },
  ];
  return {
    element,
    shortcuts,
    focus: canvas,
    figure: async () => ({ title: "Cameras", note, panels: [{ canvas }] }),
  };
}
