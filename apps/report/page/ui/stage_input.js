// Mouse, touch and keyboard on a stage.
import { distance } from "page/data/result.js";
import { pointerIn } from "page/ui/canvas.js";

/** @import { Position } from "page/data/result.js" */
/** @import { Drag, Stage } from "page/ui/stage.js" */

export const CLICK_SLACK = 4; // CSS pixels that a click may wander
const KEY_STEP = 24;
/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** The factor. A wheel may count lines, and a touchpad's pinch comes as small steps with Ctrl. @param {WheelEvent} event */
export function wheelZoom(event) {
  const rate = event.deltaMode !== WheelEvent.DOM_DELTA_PIXEL ? 0.08 : event.ctrlKey ? 0.01 : 0.0025;
  return Math.exp(-event.deltaY * rate);
}

/** @param {Stage} stage */
function listenToPointers(stage) {
  const { canvas, hooks } = stage;
  /** @type {Map<number, Position>} */
  const pressed = new Map();
  /** @type {Drag | undefined} */
  let drag;
  let isClick = false;
  const paneAt = (/** @type {Position} */ spot) => stage.panes.find((pane) => pane.contains(spot));

  canvas.addEventListener("pointerdown", (event) => {
    const spot = pointerIn(event, canvas);
    const pane = paneAt(spot);
    if (!pane || event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, spot);
    isClick = pressed.size === 1;
    if (!isClick) return;
    [stage.active, stage.aiming] = [pane, false];
    drag = hooks.grab?.(pane, spot);
  });

  canvas.addEventListener("pointermove", (event) => {
    const spot = pointerIn(event, canvas);
    const last = pressed.get(event.pointerId);
    stage.aiming = false;
    if (!last) return hooks.hover?.(paneAt(spot), spot);
    if (isClick && distance(spot, last) < CLICK_SLACK) return;
    isClick = false;
    pressed.set(event.pointerId, spot);
    if (drag) return drag.move(spot);
    const pinned = [...pressed.values()].find((other) => other !== spot);
    if (pinned) stage.active.zoomBy(distance(spot, pinned) / Math.max(1, distance(last, pinned)), pinned);
    else stage.active.pan(spot.x - last.x, spot.y - last.y);
    stage.cameraMoved(stage.active);
  });

  const release = (/** @type {PointerEvent} */ event) => {
    const spot = pressed.get(event.pointerId);
    if (!spot) return;
    pressed.delete(event.pointerId);
    if (!isClick) drag?.drop();
    else if (event.type === "pointerup") hooks.click?.(stage.active, spot);
    drag = undefined;
  };
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", release);
  canvas.addEventListener("pointerleave", (event) => hooks.hover?.(undefined, pointerIn(event, canvas)));

  const zoom = (/** @type {WheelEvent} */ event) => {
    const spot = pointerIn(event, canvas);
    event.preventDefault();
    stage.active = paneAt(spot) ?? stage.active;
    stage.active.zoomBy(wheelZoom(event), spot);
    stage.cameraMoved(stage.active);
  };
  canvas.addEventListener("wheel", zoom, { passive: false });
}

/** @param {Stage} stage */
export function listenToStage(stage) {
  listenToPointers(stage);
  stage.canvas.addEventListener("keydown", (event) => {
    const arrow = ARROWS[event.key];
    const pane = stage.active;
    if (event.altKey || event.ctrlKey || event.metaKey || (!arrow && event.key !== "Enter")) return;
    event.preventDefault();
    if (arrow) {
      const step = event.shiftKey ? 1 : KEY_STEP;
      pane.pan(arrow[0] * step, arrow[1] * step);
      stage.cameraMoved(pane);
    } else if (stage.aiming) {
      stage.hooks.click?.(pane, pane.middle);
    }
    stage.aim(pane);
  });
}
