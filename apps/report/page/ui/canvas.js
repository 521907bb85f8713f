// Canvases that are sharp on any screen. All drawing is in CSS pixels.

/** @type {number | undefined} */
let raisedRatio;

/** A canvas's pixels for each CSS pixel. */
export const pixelRatio = () => raisedRatio ?? devicePixelRatio;

/** Paints every canvas at another ratio for as long as `work` takes. @param {number} ratio @param {() => Promise<void>} work */
export async function withPixelRatio(ratio, work) {
  if (raisedRatio) return; // a second click, while the first is at work
  const repaintAt = (/** @type {number | undefined} */ next) => {
    raisedRatio = next;
    dispatchEvent(new Event("ratiochange"));
  };
  try {
    repaintAt(ratio);
    await work();
  } finally {
    repaintAt(undefined);
  }
}

/** @param {HTMLCanvasElement} canvas */
export const contextOf = (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

/** Sizes and clears it. @param {HTMLCanvasElement} canvas @param {number} width @param {number} height */
export function prepare(canvas, width, height, ratio = pixelRatio()) {
  const [across, down] = [width, height].map((side) => Math.max(1, Math.round(side * ratio)));
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const context = contextOf(canvas);
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}

/** Paints whenever the canvas's size, the pixel ratio or the theme changes. @param {HTMLCanvasElement} canvas @param {() => void} paint @param {AbortSignal} closed */
export function keepPainted(canvas, paint, closed) {
  const repaint = () => canvas.clientWidth > 0 && paint();
  const observer = new ResizeObserver(repaint);
  observer.observe(canvas);
  for (const change of ["themechange", "ratiochange"]) addEventListener(change, repaint, { signal: closed });
  closed.addEventListener("abort", () => observer.disconnect());
}

/** @param {MouseEvent} event @param {HTMLElement} element */
export function pointerIn(event, element) {
  // A canvas is drawn at its rounded size, and then stretched over any fraction of a pixel.
  const { left, top, width, height } = element.getBoundingClientRect();
  return {
    x: ((event.clientX - left) * element.clientWidth) / width,
    y: ((event.clientY - top) * element.clientHeight) / height,
  };
}

/** Cuts from the front, because file names differ at the end. @param {CanvasRenderingContext2D} context @param {string} text @param {number} width */
export function shortened(context, text, width) {
  if (context.measureText(text).width <= width) return text;
  const letters = [...text].slice(-Math.ceil(width / 3));
  while (letters.length > 1 && context.measureText(`…${letters.join("")}`).width > width) letters.shift();
  return `…${letters.join("")}`;
}
