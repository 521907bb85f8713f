// Making labels by hand. Nothing here reads a point, a match or a track, so the result cannot bias them.
import { labels } from "page/data/label_store.js";
import { best, distance, imageCalled, images } from "page/data/result.js";
import { button, imageSelect } from "page/ui/controls.js";
import { fill, h, hint, nameOf } from "page/ui/dom.js";
import { coordinates, counted } from "page/ui/format.js";
import { INKS, drawCrosshair, drawRing, drawTag } from "page/ui/marks.js";
import { patch, thumbnail } from "page/ui/patch.js";
import { keep } from "page/ui/route.js";
import { Stage } from "page/ui/stage.js";
import { Table } from "page/ui/table.js";
import { tableInput } from "page/ui/table_file.js";
import { loadLabels, saveLabels } from "page/views/labels_file.js";
import { askWhichLabel, labelsLacking } from "page/views/labels_question.js";

/** @import { Mark } from "page/data/labels_csv.js" */
/** @import { Image, Position } from "page/data/result.js" */
/** @import { Pane } from "page/ui/pane.js" */

const GRABBING_REACH = 9; // CSS pixels
const MAX_TAGGED = 60; // more names than these hide the image
const MAX_PATCHES = 24;

class LabelsView {
  #toolbar = h("div", { class: "toolbar" });
  #detail = h("section", { "aria-label": "Current label" });
  #status = h("p", { class: "hint", role: "status" });
  #file = tableInput((text) => {
    const outcome = loadLabels(text);
    this.#change(() => ([this.current, this.#isChosen] = [labels.unusedName(), false]));
    return outcome;
  });
  #film = images.map((image) =>
    h(
      "button",
      { type: "button", onclick: () => this.#showImage(1, image) },
      thumbnail(image),
      nameOf(image),
    ),
  );
  /** Whether the user has named the label that the next click is for. */
  #isChosen = false;
  /** Whether the last click was for an earlier label, so that the next may well be too. */
  #isCatchingUp = false;
  /** The click that was last asked about. @type {{dialog: HTMLDialogElement, pane: Pane, position: Position} | undefined} */
  #question;
  /** The mark being dragged, where it is now. @type {Mark | undefined} */
  #dragged;
  /** @type {Table<string>} */
  #table = new Table({
    label: "Labels",
    rows: 8,
    empty: "No labels yet.",
    open: (name) => this.#choose(name, true),
    columns: [
      { title: "Label", cell: (name) => h("bdi", {}, name) },
      {
        title: "Images",
        numeric: true,
        cell: (name) => `${labels.marks.filter((mark) => mark.track === name).length}`,
      },
    ],
  });

  /** @param {URLSearchParams} state @param {AbortSignal} closed */
  constructor(state, closed) {
    labels.refresh();
    this.current = state.get("label") || labels.unusedName();
    const shown = [imageCalled(state.get("a")) ?? images[0], imageCalled(state.get("b")) ?? images[1]];
    /** @type {Stage} */
    this.stage = new Stage(shown, state, closed, {
      draw: (context) => this.#draw(context),
      click: (pane, spot) => this.#click(pane, spot),
      grab: (pane, spot) => this.#grab(pane, spot),
      hover: (pane, spot) =>
        (this.stage.canvas.style.cursor = pane && this.#markAt(pane, spot) ? "move" : "crosshair"),
    });
    this.focus = this.stage.canvas;
    const help = hint(
      "Click a point in one image, then the same point in others; the strip below changes the second image. ",
      "Where a click could be for several labels, you are asked. Drag a mark to move it. The result is hidden here, so that it cannot sway you.",
    );
    this.element = h(
      "div",
      { class: "workspace" },
      this.#toolbar,
      h("div", { class: "with-film" }, this.stage.element, h("div", { class: "film" }, this.#film)),
      h(
        "aside",
        {},
        this.#detail,
        h("section", {}, help),
        h("section", {}, this.#status, this.#table.element),
        this.#file,
      ),
    );
    this.shortcuts = [...this.#ownShortcuts(), ...this.stage.shortcuts];
    addEventListener("storage", () => this.#change(() => labels.refresh()), { signal: closed });
    closed.addEventListener("abort", () => this.#question?.dialog.close());
    this.#update();
  }

  async figure() {
    const title = this.stage.panes.map((pane) => pane.image.name).join(" – ");
    return { title, note: counted(labels.names().length, "label"), panels: [await this.stage.panel()] };
  }

  /** @returns {import("page/ui/view.js").Shortcut[]} */
  #ownShortcuts() {
    const stepImage = (/** @type {number} */ side, /** @type {number} */ forward) => {
      const index = this.stage.panes[side].image.index + (forward ? 1 : images.length - 1);
      this.#showImage(side, images[index % images.length]);
    };
    const removeMark = () => {
      const image = this.stage.active.image.name;
      this.#change(() => labels.remove((mark) => mark.track === this.current && mark.image === image));
    };
    const moveHere = () => this.#place(this.stage.active, this.stage.active.centre);
    return [
      { keys: ["L"], does: "Start a new label", run: () => this.#choose(labels.unusedName()) },
      { keys: ["P", "N"], does: "Previous or next label", run: (k) => this.#table.step(k ? 1 : -1) },
      {
        keys: ["M"],
        does: "Move the label's mark to the crosshair",
        run: () => (this.stage.aiming ? moveHere() : this.stage.aim(this.stage.active)),
      },
      {
        keys: ["Delete", "Backspace"],
        does: "Remove the label's mark from the image last used",
        run: removeMark,
      },
      { keys: [",", "."], does: "Change the first image", run: (k) => stepImage(0, k) },
      { keys: ["[", "]"], does: "Change the second image", run: (k) => stepImage(1, k) },
      { keys: ["Ctrl+Z"], does: "Undo", run: () => this.#change(() => labels.undo()) },
      { keys: ["Ctrl+Shift+Z", "Ctrl+Y"], does: "Redo", run: () => this.#change(() => labels.redo()) },
      { keys: ["Ctrl+S"], does: "Save the labels", run: () => this.#change(saveLabels) },
    ];
  }

  /** @param {() => void} change */
  #change(change) {
    change();
    this.#update();
  }

  /** @param {number} side @param {Image} image */
  #showImage(side, image) {
    this.#isCatchingUp = false;
    this.stage.showImage(side, image);
    this.#film[image.index].scrollIntoView({ block: "nearest", inline: "nearest" });
    this.#update();
  }

  /** @param {string} name @param {boolean} [reveal] whether to bring its marks into sight */
  #choose(name, reveal = false) {
    [this.current, this.#isChosen] = [name, true];
    for (const pane of reveal ? this.stage.panes : []) {
      const mark = labels.find(name, pane.image.name);
      if (mark) pane.frame(mark, pane.zoom);
      this.stage.cameraMoved();
    }
    this.#update();
  }

  /** @param {Pane} pane @param {Position} spot */
  #markAt(pane, spot) {
    const away = (/** @type {Mark} */ mark) => distance(pane.toStage(mark), spot);
    const near = labels.marks.filter((mark) => mark.image === pane.image.name && away(mark) < GRABBING_REACH);
    return best(near, (mark) => -away(mark));
  }

  /** @param {Pane} pane @param {Position} position */
  #place(pane, { x, y }) {
    this.#isChosen = this.#isCatchingUp = false;
    this.#change(() => labels.place({ track: this.current, image: pane.image.name, x, y }));
  }

  /** A second click in an image starts a new label: moving the old mark would silently spoil it. @param {Pane} pane @param {Position} spot */
  #click(pane, spot) {
    const mark = this.#markAt(pane, spot);
    if (mark) return this.#choose(mark.track);
    const position = pane.toImage(spot);
    if (!pane.isInImage(position)) return;
    const isPlaced = labels.find(this.current, pane.image.name) !== undefined;
    const usual = isPlaced ? labels.unusedName() : this.current;
    const placeAs = (/** @type {string} */ name) => {
      this.current = name;
      this.#place(pane, position);
    };
    const { ahead, passed } = labelsLacking(pane.image);
    const rivals = (this.#isCatchingUp ? [...ahead, ...passed] : ahead).filter((name) => name !== usual);
    if (rivals.length === 0 || (this.#isChosen && !isPlaced)) return placeAs(usual);
    const beside = this.stage.other(pane).image;
    const dialog = askWhichLabel([...ahead, ...passed], pane.image, position, beside, (name) => {
      const isEarlier = name !== labels.unusedName();
      placeAs(name);
      this.#isCatchingUp = isEarlier;
    });
    this.#question = { dialog, pane, position };
    dialog.addEventListener("close", () => this.stage.redraw());
    this.stage.redraw();
  }

  /** @param {Pane} pane @param {Position} start @returns {import("page/ui/stage.js").Drag | undefined} */
  #grab(pane, start) {
    const mark = this.#markAt(pane, start);
    if (!mark) return undefined;
    return {
      move: ({ x, y }) => {
        const moved = {
          ...mark,
          x: mark.x + (x - start.x) / pane.scale,
          y: mark.y + (y - start.y) / pane.scale,
        };
        if (pane.isInImage(moved)) [this.current, this.#dragged] = [mark.track, moved];
        this.stage.redraw();
      },
      drop: () => {
        if (this.#dragged) this.#place(pane, this.#dragged);
        this.#dragged = undefined;
      },
    };
  }

  /** @param {CanvasRenderingContext2D} context */
  #draw(context) {
    const asked = this.#question;
    if (asked?.dialog.open) drawRing(context, asked.pane.toStage(asked.position), INKS.added);
    for (const pane of this.stage.panes) {
      const marks = labels.marks.filter(
        (mark) => mark.image === pane.image.name && pane.contains(pane.toStage(mark)),
      );
      this.stage.within(pane, () => {
        for (const mark of marks) {
          const isCurrent = mark.track === this.current;
          const spot = pane.toStage(isCurrent && this.#dragged?.image === mark.image ? this.#dragged : mark);
          const ink = isCurrent ? INKS.rival : INKS.plain;
          drawCrosshair(context, spot, ink, isCurrent ? 16 : 8);
          if (isCurrent) drawRing(context, spot, ink);
          if (isCurrent || marks.length <= MAX_TAGGED)
            drawTag(context, mark.track, { x: spot.x + 11, y: spot.y - 18 }, ink);
        }
      });
    }
  }

  #update() {
    const [a, b] = this.stage.panes.map((pane) => pane.image);
    keep({ a: a.name, b: b.name, label: this.current });
    const names = labels.names();
    this.#table.selected = this.current;
    this.#table.show(names);
    const safety = labels.isStored
      ? "Not saved to a file; this browser keeps them meanwhile."
      : "Not saved, and this browser cannot keep them: save before you leave.";
    this.#status.textContent =
      names.length === 0 ? "" : `${counted(names.length, "label")}. ${labels.isSaved ? "Saved." : safety}`;

    const marks = labels.marks.filter((mark) => mark.track === this.current);
    const marked = new Set(marks.map((mark) => mark.image));
    this.#film.forEach((item, k) => {
      item.classList.toggle("marked", marked.has(images[k].name));
      item.setAttribute("aria-pressed", `${images[k] === b}`);
    });
    this.#showToolbar(a, b);
    this.#showDetail(marks);
    this.stage.redraw();
  }

  /** @param {Image} a @param {Image} b */
  #showToolbar(a, b) {
    const selects = ["First image", "Second image"].map((label, side) =>
      imageSelect(label, side ? b : a, (image) => this.#showImage(side, image)),
    );
    fill(
      this.#toolbar,
      h("div", { class: "picker" }, selects),
      button("New label", () => this.#choose(labels.unusedName())),
      button("Undo", () => this.#change(() => labels.undo()), { disabled: labels.past.length === 0 }),
      button("Redo", () => this.#change(() => labels.redo()), { disabled: labels.future.length === 0 }),
      button("Load labels", () => this.#file.click(), { class: "push" }),
      button("Save labels", () => this.#change(saveLabels), { class: "primary" }),
    );
  }

  /** @param {Mark[]} marks */
  #showDetail(marks) {
    const figures = marks.slice(-MAX_PATCHES).map((mark) => {
      const image = imageCalled(mark.image);
      const remove = button("×", () => this.#change(() => labels.remove((other) => other === mark)), {
        "aria-label": `Remove from ${mark.image}`,
      });
      const caption = image && h("figcaption", { title: coordinates(mark) }, nameOf(image));
      return image && h("figure", {}, patch(image, mark, { size: 90, ink: INKS.rival }), remove, caption);
    });
    const removeLabel = () => this.#change(() => labels.remove((mark) => mark.track === this.current));
    fill(
      this.#detail,
      h(
        "div",
        { class: "bar" },
        h("h2", {}, "Label ", h("bdi", {}, this.current)),
        h(
          "span",
          { class: "hint" },
          marks.length > 0 ? `in ${counted(marks.length, "image")}` : "is not placed yet",
        ),
        marks.length > 0 && button("Delete", removeLabel, { class: "quiet push" }),
      ),
      marks.length > 0 && h("div", { class: "marks" }, figures),
    );
  }
}

/** @type {import("page/ui/view.js").OpenView} */
export const openLabels = (state, closed) => new LabelsView(state, closed);
