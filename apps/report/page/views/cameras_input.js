// Mouse, touch and keyboard on the cameras' canvas.
import { distance } from "page/data/result.js";
import { pointerIn } from "page/ui/canvas.js";
import { CLICK_SLACK, wheelZoom } from "page/ui/stage_input.js";

/** @import { Position } from "page/data/result.js" */

const TURN = 0.0075; // radians for each CSS pixel of a drag
const KEY_STEP = 20; // CSS pixels of a drag
/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * @param {HTMLCanvasElement} canvas @param {import("page/views/cameras_orbit.js").Orbit} orbit
 * @param {{moved: () => void, hover: (spot?: Position) => void, click: (spot: Position) => void}} hooks
 * @param {AbortSignal} closed
 */
export function listenToOrbit(canvas, orbit, hooks, closed) {
  /** @type {Map<number, Position>} */
  const pressed = new Map();
  let isClick = false;
  const drag = (/** @type {number} */ dx, /** @type {number} */ dy, /** @type {boolean} */ pans) => {
    if (pans) orbit.pan(dx, dy);
    else orbit.turn(TURN * dx, TURN * dy);
    hooks.moved();
  };

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pointerIn(event, canvas));
    isClick = pressed.size === 1 && event.button === 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    const spot = pointerIn(event, canvas);
    const last = pressed.get(event.pointerId);
    if (!last) return hooks.hover(spot);
    if (isClick && distance(spot, last) < CLICK_SLACK) return;
    isClick = false;
    pressed.set(event.pointerId, spot);
    const [dx, dy] = [spot.x - last.x, spot.y - last.y];
    const other = [...pressed.values()].find((finger) => finger !== spot);
    if (!other) return drag(dx, dy, event.shiftKey || event.buttons > 1);
    const between = { x: (last.x + other.x) / 2, y: (last.y + other.y) / 2 };
    orbit.zoomBy(distance(spot, other) / Math.max(1, distance(last, other)), between);
    drag(dx / 2, dy / 2, true);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && isClick) hooks.click(pointerIn(event, canvas));
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => hooks.hover());
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());

  const zoom = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    orbit.zoomBy(wheelZoom(event), pointerIn(event, canvas));
    hooks.moved();
  };
  canvas.addEventListener("wheel", zoom, { passive: false });

  // On the window, so that they still work after a button or a row was used.
  const press = (/** @type {KeyboardEvent} */ event) => {
    const arrow = ARROWS[event.key];
    if (!arrow || event.altKey || event.ctrlKey || event.metaKey || document.querySelector("dialog[open]"))
      return;
    event.preventDefault();
    drag(KEY_STEP * arrow[0], KEY_STEP * arrow[1], event.shiftKey);
  };
  addEventListener("keydown", press, { signal: closed });
}
