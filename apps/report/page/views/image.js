// One image: what to be wary of in it, and all its pairs.
import { cameraOf } from "page/data/cameras.js";
import { pictureAddress } from "page/data/pictures.js";
import { hasPictures, imageCalled, images, result } from "page/data/result.js";
import { imageSelect, symbolButton } from "page/ui/controls.js";
import { card, h, hint, nameOf } from "page/ui/dom.js";
import { counted, degrees, grouped } from "page/ui/format.js";
import { thumbnail } from "page/ui/patch.js";
import { address, go, keep } from "page/ui/route.js";
import { textPanel } from "page/ui/snapshot.js";
import { Table } from "page/ui/table.js";
import { doubtsOf, imageBadges } from "page/views/image_badges.js";
import { PAIR_COLUMNS } from "page/views/overview_lists.js";
import { pairsOf, partnerIn, verdictWord } from "page/views/pair_choice.js";

/** @import { Image, Pair } from "page/data/result.js" */

const MAX_SAVED_ROWS = 40;

/** @param {Image} image */
function facts(image) {
  const camera = cameraOf(image);
  const link =
    camera &&
    h(
      "a",
      { href: address("cameras", { camera: image.name }) },
      camera.uncertainty > 0 ? `uncertain by ${degrees(camera.uncertainty)}` : "registered",
    );
  return h(
    "dl",
    {},
    image.hasPicture && [h("dt", {}, "Size"), h("dd", {}, `${image.width} × ${image.height}`)],
    [h("dt", {}, "Points"), h("dd", {}, grouped(image.pointCount))],
    link && [h("dt", {}, "Camera"), h("dd", {}, link)],
  );
}

/** @param {Image} image @param {Pair[]} own */
function pairTable(image, own) {
  const partner = (/** @type {Pair} */ pair) => {
    const other = partnerIn(pair, image);
    return h(
      "span",
      { class: "partner" },
      hasPictures && thumbnail(other),
      nameOf(other),
      imageBadges(other),
    );
  };
  /** @type {Table<Pair>} */
  const table = new Table({
    label: "Its pairs",
    rows: hasPictures ? 14 : 20,
    empty: result.pairsLeftOut > 0 ? "This page holds none of its pairs." : "No other image matches it.",
    open: (pair) => go("pair", { a: image.name, b: partnerIn(pair, image).name }),
    columns: [{ title: "With", cell: partner }, ...PAIR_COLUMNS],
  });
  table.show(own, result.pairsLeftOut > 0);
  return table.element;
}

/** @type {import("page/ui/view.js").OpenView} */
export function openImage(state) {
  const image = imageCalled(state.get("name")) ?? images[0];
  keep({ name: image.name });
  const own = pairsOf(image);
  const open = (/** @type {Image} */ { name }) => go("image", { name });
  const step = (/** @type {number} */ by) => open(images[(image.index + images.length + by) % images.length]);
  const title = `${counted(own.length, "pair")}${result.pairsLeftOut > 0 ? " on this page" : ""}`;
  const element = h(
    "div",
    { class: "page" },
    h(
      "div",
      { class: "columns subject" },
      h(
        "section",
        { class: "card", "aria-label": "This image" },
        h(
          "div",
          { class: "picker" },
          imageSelect("Image", image, open),
          symbolButton("‹", "Previous image", () => step(-1)),
          symbolButton("›", "Next image", () => step(1)),
        ),
        image.hasPicture && h("img", { src: pictureAddress(image), alt: "" }),
        doubtsOf(image).map(({ meaning }) => h("p", { class: "callout warning" }, meaning)),
        facts(image),
      ),
      card(
        title,
        own.length > 0 && hint("The strongest come first. Choose one to see its matches."),
        pairTable(image, own),
      ),
    ),
  );
  const lineOf = (/** @type {Pair} */ pair) =>
    `${partnerIn(pair, image).name}: ${grouped(pair.kept)} kept, ${grouped(pair.removed)} removed, ` +
    `${grouped(pair.added)} added${verdictWord(pair) && ` (${verdictWord(pair)})`}`;
  const figure = async () => {
    const lines = own.slice(0, MAX_SAVED_ROWS).map(lineOf);
    const note = lines.length < own.length ? `The strongest ${lines.length} of ${title}` : title;
    return { title: image.name, note, panels: [textPanel(lines)] };
  };
  return {
    element,
    figure,
    shortcuts: [{ keys: ["[", "]"], does: "Previous or next image", run: (k) => step(k ? 1 : -1) }],
  };
}
