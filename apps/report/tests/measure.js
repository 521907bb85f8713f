// Prints the figures of docs/report.md for each result folder: node apps/report/tests/measure.js OUT...
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { browser, closeBrowser } from "./support.js";

const OPENINGS = 5;
const FRAMES = 120;

const quantile = (values, share) => values.sort((a, b) => a - b)[Math.floor(share * values.length)];

/** Milliseconds from navigation until the overview is drawn with the thumbnails in sight. */
async function timeToOverview() {
  while (document.querySelector(".thumbnail") && !document.querySelector(".thumbnail img"))
    await new Promise(requestAnimationFrame);
  await Promise.all([...document.images].map((image) => image.decode()));
  for (let frame = 0; frame < 2; ++frame) await new Promise(requestAnimationFrame);
  return performance.now();
}

/** Milliseconds between frames while the pressed pointer moves once in each. */
async function panIntervals(frames) {
  const canvas = document.querySelector(".stage canvas");
  const times = [];
  for (let k = 0; k <= frames; ++k) {
    const spot = { clientX: 300 + 80 * Math.sin(k / 8), clientY: 300 + 40 * Math.cos(k / 8) };
    canvas.dispatchEvent(new PointerEvent("pointermove", { pointerId: 1, ...spot }));
    times.push(await new Promise(requestAnimationFrame));
  }
  return times.slice(1).map((time, k) => time - times[k]);
}

async function open(file, fragment = "") {
  const page = await (await browser()).newPage({ viewport: { width: 1366, height: 768 } });
  await page.goto(`${pathToFileURL(file)}#${fragment}`);
  return page;
}

for (const folder of process.argv.slice(2)) {
  const file = resolve(folder, "report.html");
  const openings = [];
  while (openings.length < OPENINGS) {
    const page = await open(file);
    openings.push(await page.evaluate(timeToOverview));
    await page.close();
  }
  const page = await open(file, "pair?show=kept,removed,added");
  await page.mouse.move(300, 300);
  await page.mouse.down();
  const intervals = await page.evaluate(panIntervals, FRAMES);
  await page.close();
  console.log(
    `${folder}: ${(statSync(file).size / 1e6).toFixed(1)} MB, opens in ${(quantile(openings, 0.5) / 1000).toFixed(1)} s, ` +
      `frames ${quantile(intervals, 0.5).toFixed(0)} ms (median), ${quantile(intervals, 0.95).toFixed(0)} ms (95th percentile)`,
  );
}
await closeBrowser();
