// A view as a PNG file, with a title and captions so that it can stand alone.
import { bytesOf } from "page/data/blocks.js";
import { pixelRatio, prepare, shortened, withPixelRatio } from "page/ui/canvas.js";
import { download, h } from "page/ui/dom.js";
import { colour, font } from "page/ui/theme.js";

/** @typedef {{title: string, note: string, panels: {canvas: HTMLCanvasElement, caption?: string}[], isColumn?: boolean}} Figure */

const MARGIN = 16;
const HEADING = 64;
const CAPTION = 24;
const LEAST_WIDTH = 720;
const WRAP_WIDTH = 1400;
const WANTED_WIDTH = 3600; // pixels across the window: a page's width in print, and about two whole previews
const RATIOS = { least: 2, most: 4 };
const MAX_PIXELS = 16e6; // Safari on a phone draws no larger canvas

/** @param {Figure["panels"]} panels @param {number} wrapWidth */
function arrange(panels, wrapWidth) {
  let [x, y, right, bottom] = [MARGIN, HEADING, LEAST_WIDTH, HEADING];
  const placed = panels.map(({ canvas, caption }) => {
    const [width, height] = [canvas.width / pixelRatio(), canvas.height / pixelRatio()];
    if (x > MARGIN && x + width > wrapWidth) [x, y] = [MARGIN, bottom];
    const place = { canvas, caption, x, y, width, height };
    x += width + MARGIN;
    right = Math.max(right, x);
    bottom = Math.max(bottom, y + height + (caption ? CAPTION : 0) + MARGIN);
    return place;
  });
  return { placed, right, bottom };
}

/** @param {Figure} figure @param {string} fileName */
function saveSheet({ title, note, panels, isColumn }, fileName) {
  const { placed, right, bottom } = arrange(panels, isColumn ? 0 : WRAP_WIDTH);
  const sheet = h("canvas");
  const context = prepare(
    sheet,
    right,
    bottom,
    Math.min(pixelRatio(), Math.sqrt(MAX_PIXELS / (right * bottom))),
  );
  context.fillStyle = colour("card");
  context.fillRect(0, 0, right, bottom);
  context.fillStyle = colour("ink");
  context.font = font(17, 600);
  context.fillText(title, MARGIN, 28, right - 2 * MARGIN);
  context.fillStyle = colour("soft");
  context.font = font(13);
  context.fillText(note, MARGIN, 49, right - 2 * MARGIN);
  if (isColumn) [context.fillStyle, context.font] = [colour("ink"), font(15, 600)];
  for (const { canvas, caption, x, y, width, height } of placed) {
    context.drawImage(canvas, x, y, width, height);
    if (caption)
      context.fillText(
        shortened(context, caption, isColumn ? right - 2 * MARGIN : width),
        x,
        y + height + 18,
      );
  }
  // Not toBlob(), with which Chromium waits for idle time, and for seconds on a busy machine.
  download(fileName, new Blob([bytesOf(sheet.toDataURL().split(",")[1])], { type: "image/png" }));
}

/** Paints the figure afresh, more finely than the screen does. @param {() => Promise<Figure>} figure @param {string} fileName */
export function saveFigure(figure, fileName) {
  const ratio = Math.min(RATIOS.most, Math.max(RATIOS.least, Math.ceil(WANTED_WIDTH / innerWidth)));
  return withPixelRatio(ratio, async () => saveSheet(await figure(), fileName));
}

/** Lines of text as a panel, for a view that has no pictures. @param {string[]} lines */
export function textPanel(lines) {
  const LINE = 20;
  const canvas = h("canvas");
  const context = prepare(canvas, LEAST_WIDTH, LINE * lines.length);
  context.fillStyle = colour("ink");
  context.font = font(13);
  lines.forEach((line, k) => context.fillText(line, 0, LINE * k + 14, LEAST_WIDTH));
  return { canvas };
}
