// A view as a PNG file, with a title and captions so that it can stand alone.
import { prepare, shortened } from "page/ui/canvas.js";
import { download, h } from "page/ui/dom.js";
import { colour, font } from "page/ui/theme.js";

/** @typedef {{title: string, note: string, panels: {canvas: HTMLCanvasElement, caption?: string}[]}} Figure */

const MARGIN = 16;
const HEADING = 64;
const CAPTION = 24;
const LEAST_WIDTH = 720;
const WRAP_WIDTH = 1400;

/** @param {Figure["panels"]} panels */
function arrange(panels) {
  let [x, y, right, bottom] = [MARGIN, HEADING, LEAST_WIDTH, HEADING];
  const placed = panels.map(({ canvas, caption }) => {
    const [width, height] = [canvas.width / devicePixelRatio, canvas.height / devicePixelRatio];
    if (x > MARGIN && x + width > WRAP_WIDTH) [x, y] = [MARGIN, bottom];
    const place = { canvas, caption, x, y, width, height };
    x += width + MARGIN;
    right = Math.max(right, x);
    bottom = Math.max(bottom, y + height + (caption ? CAPTION : 0) + MARGIN);
    return place;
  });
  return { placed, right, bottom };
}

/** @param {Figure} figure @param {string} fileName */
export function saveFigure({ title, note, panels }, fileName) {
  const { placed, right, bottom } = arrange(panels);
  const sheet = h("canvas");
  const context = prepare(sheet, right, bottom);
  context.fillStyle = colour("card");
  context.fillRect(0, 0, right, bottom);
  context.fillStyle = colour("ink");
  context.font = font(17, 600);
  context.fillText(title, MARGIN, 28, right - 2 * MARGIN);
  context.fillStyle = colour("soft");
  context.font = font(13);
  context.fillText(note, MARGIN, 49, right - 2 * MARGIN);
  for (const { canvas, caption, x, y, width, height } of placed) {
    context.drawImage(canvas, x, y, width, height);
    if (caption) context.fillText(shortened(context, caption, width), x, y + height + 18);
  }
  sheet.toBlob((blob) => blob && download(fileName, blob));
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
