// The paper's plot: the share of labelled correspondences that land within each distance ε.
import { keepPainted, pointerIn, prepare } from "page/ui/canvas.js";
import { h } from "page/ui/dom.js";
import { percent } from "page/ui/format.js";
import { colour, font } from "page/ui/theme.js";

/** @typedef {[number, number][]} Curve ε and the share within it */

const MARGIN = { left: 48, right: 18, top: 12, bottom: 44 };
const TICKS = 5;

/** @param {Curve} input @param {Curve} tracks at the same values of ε @param {Curve | undefined} dense likewise @param {AbortSignal} closed */
export function scoreCurves(input, tracks, dense, closed) {
  const last = tracks.length - 1;
  const maxEpsilon = tracks[last][0];
  let step = Math.round(last / TICKS);
  const readout = h("p", { role: "status" });
  const canvas = h("canvas", {
    class: "curves",
    tabindex: 0,
    role: "application",
    "aria-label": "ε curves. Left and right arrows read them.",
  });
  const plotWidth = () => canvas.clientWidth - MARGIN.left - MARGIN.right;
  const xOf = (/** @type {number} */ epsilon) => MARGIN.left + (epsilon / maxEpsilon) * plotWidth();
  const yOf = (/** @type {number} */ share) =>
    MARGIN.top + (1 - share) * (canvas.clientHeight - MARGIN.top - MARGIN.bottom);

  /** @param {CanvasRenderingContext2D} context */
  function drawAxes(context) {
    context.font = font(12);
    for (let tick = 0; tick <= TICKS; ++tick) {
      const share = tick / TICKS;
      context.fillStyle = colour("line");
      context.fillRect(xOf(0), Math.round(yOf(share)), plotWidth(), 1);
      context.fillStyle = colour("soft");
      context.textAlign = "right";
      context.fillText(`${Math.round(100 * share)}%`, xOf(0) - 8, yOf(share) + 4);
      context.textAlign = "center";
      context.fillText((share * maxEpsilon).toFixed(2), xOf(share * maxEpsilon), yOf(0) + 18);
    }
    context.fillText("ε, as a share of the image width", xOf(maxEpsilon / 2), yOf(0) + 38);
    context.fillRect(xOf(tracks[step][0]), yOf(1), 0.5, yOf(0) - yOf(1));
  }

  /** @param {CanvasRenderingContext2D} context @param {Curve} curve @param {string} name @param {string} ink @param {number[]} dash @param {number} legendAt */
  function drawCurve(context, curve, name, ink, dash, legendAt) {
    context.strokeStyle = context.fillStyle = ink;
    context.lineWidth = 2.5;
    context.setLineDash(dash);
    context.beginPath();
    for (const [epsilon, share] of curve) context.lineTo(xOf(epsilon), yOf(share));
    context.moveTo(xOf(maxEpsilon) - 90, legendAt);
    context.lineTo(xOf(maxEpsilon) - 60, legendAt);
    context.stroke();
    context.beginPath();
    context.arc(xOf(curve[step][0]), yOf(curve[step][1]), 4.5, 0, 2 * Math.PI);
    context.fill();
    context.textAlign = "left";
    context.fillText(name, xOf(maxEpsilon) - 52, legendAt + 4);
  }

  function paint() {
    const context = prepare(canvas, canvas.clientWidth, canvas.clientHeight);
    drawAxes(context);
    drawCurve(context, input, "input", colour("soft"), [6, 4], yOf(0) - 14);
    drawCurve(context, tracks, "tracks", colour("kept"), [], yOf(0) - 34);
    if (dense) drawCurve(context, dense, "dense", colour("added"), [], yOf(0) - 54);
    readout.textContent =
      `Within ε = ${tracks[step][0].toFixed(3)}: ` +
      (dense ? `${percent(dense[step][1], 1)} by the dense map, ` : "") +
      `${percent(tracks[step][1], 1)} by the tracks, ${percent(input[step][1], 1)} by the input.`;
  }

  /** @param {number} wanted */
  function readAt(wanted) {
    step = Math.min(last, Math.max(0, Math.round(wanted)));
    paint();
  }

  canvas.addEventListener("pointermove", (event) =>
    readAt(((pointerIn(event, canvas).x - MARGIN.left) / plotWidth()) * last),
  );
  canvas.addEventListener("keydown", ({ key }) =>
    readAt(step + Number(key === "ArrowRight") - Number(key === "ArrowLeft")),
  );
  keepPainted(canvas, paint, closed);
  return { canvas, readout };
}
