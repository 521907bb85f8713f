// The cameras and 3-D points of one group, and how certain each camera is.
import { cameraOf, cameras, cloudSizes } from "page/data/cameras.js";
import { hasPictures, imageCalled, images, result } from "page/data/result.js";
import { keepPainted } from "page/ui/canvas.js";
import { segments, zoomButtons } from "page/ui/controls.js";
import { fill, h, hint, nameOf } from "page/ui/dom.js";
import { counted, degrees, grouped } from "page/ui/format.js";
import { thumbnail } from "page/ui/patch.js";
import { address, go, keep, numberIn, numbersIn } from "page/ui/route.js";
import { Table } from "page/ui/table.js";
import { listenToOrbit } from "page/views/cameras_input.js";
import { VIEWPOINTS } from "page/views/cameras_orbit.js";
import { Scene } from "page/views/cameras_scene.js";
import { imageBadges } from "page/views/image_badges.js";

/** @import { Camera } from "page/data/cameras.js" */

const ZOOM_STEP = 1.4;
const WORLDS = {
  arbitrary: "The world's scale is arbitrary.",
  upright: "The world is upright, with +z up.",
  "east-north-up": "The world is east, north and up, in metres, by GPS.",
  given: "The world is that of the given cameras.",
};

function unregistered() {
  const links = images
    .filter((image) => !cameraOf(image))
    .map((image) => h("a", { href: address("image", { name: image.name }) }, nameOf(image)));
  const advice = hint("Their tracks were tested pair by pair only.");
  return (
    links.length > 0 && h("section", { "aria-label": "No camera" }, h("h2", {}, "No camera"), advice, links)
  );
}

class CamerasView {
  #viewpoints = h("div");
  #detail = h("section", { "aria-label": "Chosen camera", class: "chosen-camera" });
  #frame = 0;
  /** @type {Table<Camera>} */
  #table = new Table({
    label: "Cameras",
    rows: 8,
    empty: "",
    open: (camera) => this.#select(camera, true),
    columns: [
      {
        title: "Image",
        cell: ({ image }) => h("span", { class: "partner" }, nameOf(image), imageBadges(image)),
      },
      {
        title: "Uncertainty",
        numeric: true,
        cell: ({ uncertainty }) => (uncertainty > 0 ? degrees(uncertainty) : "–"),
      },
    ],
  });

  /** @param {URLSearchParams} state @param {AbortSignal} closed */
  constructor(state, closed) {
    const groups = [...new Set(cameras.map((camera) => camera.group))].sort((a, b) => a - b);
    const named = cameraOf(imageCalled(state.get("camera")));
    const group = named?.group ?? groups[Math.round(numberIn(state, "group", 1, groups.length, 1)) - 1];
    const scene = (this.scene = new Scene(group));
    const total = cloudSizes[group] ?? 0;
    this.note =
      `${counted(scene.cameras.length, "camera")} and ${counted(total, "3-D point")}` +
      (scene.isDense
        ? `; a sample of the dense cloud is drawn`
        : scene.positions.length < total
          ? `, of which ${grouped(scene.positions.length)} are drawn`
          : "");
    const canvas = (this.focus = h("canvas", {
      tabindex: 0,
      role: "application",
      "aria-label": `${this.note}. Arrows turn, with Shift they pan, and N chooses the next camera.`,
    }));
    const hover = (/** @type {Camera | undefined} */ camera) => {
      if (camera === scene.hovered) return;
      scene.hovered = camera;
      canvas.style.cursor = camera ? "pointer" : "";
      this.#redraw();
    };
    listenToOrbit(
      canvas,
      scene.orbit,
      {
        moved: () => this.#moved(),
        hover: (spot) => hover(spot && scene.pick(spot)),
        click: (spot) => this.#select(scene.pick(spot)),
      },
      closed,
    );
    keepPainted(canvas, () => scene.paint(canvas), closed);
    scene.coloured.then(() => this.#redraw());

    const names = groups.map((_, k) => `group ${k + 1}`);
    const openGroup = (/** @type {string} */ name) => go("cameras", { group: names.indexOf(name) + 1 });
    const buttons = zoomButtons(
      "the scene",
      (steps) => this.#zoom(ZOOM_STEP ** steps),
      () => this.#fit(),
    );
    const help = h(
      "section",
      {},
      hint(
        "Drag to turn, scroll to zoom, and pan with Shift, the right button or two fingers. ",
        group === 0 ? WORLDS[result.frame] : "This group has a world of its own.",
      ),
      hint(h("code", {}, "matchlift export OUT --colmap-model DIR"), " writes this model."),
    );
    this.element = h(
      "div",
      { class: "workspace" },
      h(
        "div",
        { class: "toolbar" },
        this.#viewpoints,
        groups.length > 1 && segments("Group", names, names[groups.indexOf(group)], openGroup),
        h("b", {}, this.note),
      ),
      h("div", { class: "stage" }, canvas, buttons),
      h("aside", {}, this.#detail, this.#ranking(), unregistered(), help),
    );
    /** @type {import("page/ui/view.js").Shortcut[]} */
    this.shortcuts = [
      { keys: ["←", "↑", "→", "↓"], does: "Turn; with Shift, pan" },
      { keys: ["-", "+", "="], does: "Zoom", run: (k) => this.#zoom(k ? ZOOM_STEP : 1 / ZOOM_STEP) },
      { keys: ["0"], does: "Fit the scene", run: () => this.#fit() },
      {
        keys: ["O", "A", "I"],
        does: "Look obliquely, from above, from the side",
        run: (k) => this.#lookFrom(Object.keys(VIEWPOINTS)[k]),
      },
      {
        keys: ["P", "N"],
        does: "Previous or next camera, from the least certain",
        run: (k) => this.#table.step(k ? 1 : -1),
      },
      { keys: ["Escape"], does: "Choose no camera", run: () => this.#select(undefined) },
    ];

    const view = numbersIn(state, "view", 6);
    if (view) scene.orbit.state = view;
    keep({ group: groups.length > 1 ? groups.indexOf(group) + 1 : undefined });
    this.#table.show(scene.cameras);
    this.#select(named, !view);
    this.#showViewpoints();
  }

  async figure() {
    await this.scene.coloured;
    this.scene.hovered = undefined;
    this.scene.paint(this.focus);
    return { title: "Cameras", note: this.note, panels: [{ canvas: this.focus }] };
  }

  #ranking() {
    const stated = Float64Array.from(this.scene.cameras, (camera) => camera.uncertainty)
      .filter((angle) => angle > 0)
      .sort();
    return h(
      "section",
      { "aria-label": "Uncertainty" },
      h("h2", {}, stated.length > 0 ? "The least certain first" : "Cameras"),
      stated.length > 0 &&
        hint(`A typical pose is expected to be off by ${degrees(stated[stated.length >> 1])}.`),
      this.#table.element,
    );
  }

  #redraw() {
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => {
      this.#frame = 0;
      if (this.focus.isConnected) this.scene.paint(this.focus);
    });
  }

  #moved() {
    keep({ view: this.scene.orbit.state.map((number) => +number.toFixed(5)).join() });
    this.#showViewpoints();
    this.#redraw();
  }

  /** @param {number} factor */
  #zoom(factor) {
    this.scene.orbit.zoomBy(factor);
    this.#moved();
  }

  #fit() {
    this.scene.orbit.fit();
    this.#moved();
  }

  /** @param {string} viewpoint */
  #lookFrom(viewpoint) {
    [this.scene.orbit.yaw, this.scene.orbit.pitch] = VIEWPOINTS[viewpoint];
    this.#moved();
  }

  #showViewpoints() {
    const { yaw, pitch } = this.scene.orbit;
    const names = Object.keys(VIEWPOINTS);
    const current = names.find(
      (name) => Math.hypot(VIEWPOINTS[name][0] - yaw, VIEWPOINTS[name][1] - pitch) < 1e-3,
    );
    fill(
      this.#viewpoints,
      segments("Viewpoint", names, current, (name) => this.#lookFrom(name)),
    );
  }

  /** @param {Camera | undefined} camera @param {boolean} [reveal] whether to bring it into sight */
  #select(camera, reveal = false) {
    const image = camera?.image;
    keep({ camera: image?.name });
    this.scene.selected = camera;
    this.#table.select(camera);
    this.#redraw();
    if (!camera || !image) return fill(this.#detail, hint("Choose a camera, in the picture or in the list."));
    fill(
      this.#detail,
      hasPictures && thumbnail(image),
      h(
        "div",
        { class: "part" },
        h("h2", {}, nameOf(image)),
        h("a", { href: address("pair", { a: image.name }) }, "Its strongest pair"),
        h("a", { href: address("image", { name: image.name }) }, "All its pairs"),
      ),
    );
    if (reveal) requestAnimationFrame(() => this.#reveal(camera)); // a new canvas has no size until then
  }

  /** @param {Camera} camera */
  #reveal(camera) {
    const { orbit } = this.scene;
    const handle = this.scene.handleOf(camera);
    orbit.size = { width: this.focus.clientWidth, height: this.focus.clientHeight };
    if (!this.focus.isConnected || orbit.isInSight(orbit.projection()(handle))) return;
    orbit.middle = handle;
    this.#moved();
  }
}

/** @type {import("page/ui/view.js").OpenView} */
export const openCameras = (state, closed) => new CamerasView(state, closed);
