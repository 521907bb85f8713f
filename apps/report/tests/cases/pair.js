import assert from "node:assert/strict";
import { agreeing, countsInFiles, demo, demoSize, planted, solve } from "../results.js";
import {
  assertText,
  eventually,
  pageTest,
  press,
  readCsv,
  saved,
  shownCount,
  spotOf,
  stateOf,
} from "../support.js";

const NEIGHBOURS = ["view003.jpg", "view004.jpg"];
const FRAGMENT = `pair?a=${NEIGHBOURS[0]}&b=${NEIGHBOURS[1]}`;
const INKS = { kept: [0x56, 0xc1, 0xff], removed: [0xff, 0x6a, 0x3d], added: [0xf5, 0xe0, 0x4a] };

const why = (page) => page.getByRole("region", { name: "Why" });

/** The kinds whose colour is on the stage. The dimmed pictures cannot reach these colours. */
const drawnKinds = (page) =>
  page.locator(".stage canvas").evaluate((canvas, inks) => {
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const seen = new Set(new Uint32Array(copy.getImageData(0, 0, canvas.width, canvas.height).data.buffer));
    return Object.keys(inks).filter((kind) =>
      seen.has(new Uint32Array(new Uint8Array([...inks[kind], 255]).buffer)[0]),
    );
  }, INKS);

pageTest("one click from the overview shows a false pair and why it was rejected", async (open) => {
  const page = await open(demo());
  await page
    .getByRole("region", { name: /false pairs/ })
    .getByRole("link")
    .first()
    .click();
  await assertText(page.getByRole("region", { name: "Verdict" }), /False pair[^]*contradict the/);
  await assertText(why(page), /Removed match[^]*Its pair is false/);
  const [a, b] = [stateOf(page).get("a"), stateOf(page).get("b")];
  assert.equal(
    readCsv(demo(), "pairs.csv").find((pair) => pair.image_a === a && pair.image_b === b).false_pair,
    "1",
  );
});

pageTest("modes and filters choose what is drawn and listed, with the files' counts", async (open) => {
  const page = await open(demo(), FRAGMENT);
  const counts = countsInFiles(demo(), NEIGHBOURS);
  for (const kind of Object.keys(INKS)) assert.equal(await shownCount(page, kind), counts[kind]);
  const assertShows = async (...kinds) => {
    const total = kinds.reduce((sum, kind) => sum + counts[kind], 0);
    await assertText(page.locator(".pager"), new RegExp(`of ${total.toLocaleString("en-US")}\\b`));
    await eventually(async () => assert.deepEqual(await drawnKinds(page), kinds));
  };
  await assertShows("removed", "added");
  await press(page, "Before");
  await assertShows("kept", "removed");
  await press(page, "After");
  await assertShows("kept", "added");
  await page.getByRole("button", { name: /^Kept/ }).click();
  await assertShows("added");
  await page.keyboard.press("r");
  await page.keyboard.press("k");
  await assertShows("kept", "removed", "added");
});

pageTest("a click on a removed match gives the error that removed.csv has", async (open) => {
  const removed = readCsv(demo(), "removed.csv").findLast(
    (row) => row.cause === "false-pair" && row.error > 20,
  );
  const point = readCsv(demo(), "points.csv").find(
    (row) => row.image === removed.image_b && row.point === removed.point_b,
  );
  // With the later image first, so that the match's ends are swapped.
  const page = await open(demo(), `pair?a=${removed.image_b}&b=${removed.image_a}&show=removed`);
  await page.mouse.click(...(await spotOf(page, 0, point, demoSize)));
  await assertText(why(page), new RegExp(`point ${removed.point_b}\\b[^]*point ${removed.point_a}\\b`));
  const [, error] = (await why(page).innerText()).match(/is ([\d,]+)\spx off/);
  assert.ok(Math.abs(error.replace(",", "") - removed.error) < 0.51);
});

pageTest("a removed match names its rival, and an added one the path that implies it", async (open) => {
  const page = await open(planted(), "pair?a=a&b=b");
  const chain = () => why(page).locator(".chain").last();
  await page.getByRole("row", { name: "removed 0 – 1" }).click();
  await assertText(why(page), /leads to another point of b/);
  await assertText(chain(), /^a\s+point 0\s+→\s+c\s+point 0\s+→\s+b\s+point 0$/);
  await page.getByRole("row", { name: "added 1 – 1" }).click();
  await assertText(why(page), /through 1 other image/);
  await assertText(chain(), /^a\s+point 1\s+→\s+c\s+point 1\s+→\s+b\s+point 1$/);
});

pageTest("the address brings back the zoom, the pan, the filters and the chosen match", async (open) => {
  const page = await open(demo(), FRAGMENT);
  const camera = () => (stateOf(page).get("view") ?? "").split(",").map(Number);
  await press(page, "After");
  await page.keyboard.press("n");
  await page.mouse.move(300, 300);
  await page.mouse.wheel(0, -500);
  await eventually(() => assert.ok(camera()[2] > 2 && camera()[5] === camera()[2], "both images zoom"));
  const [before] = camera();
  await page.mouse.down();
  await page.mouse.move(200, 300);
  await page.mouse.up();
  await eventually(() => assert.ok(camera()[0] > before + 10));

  const again = await open(demo(), new URL(page.url()).hash.slice(1));
  assert.equal(await again.getByRole("button", { name: "After" }).getAttribute("aria-pressed"), "true");
  assert.equal(await why(again).innerText(), await why(page).innerText());
  await again.keyboard.press("+");
  await eventually(() =>
    assert.ok(Math.abs(stateOf(again).get("view").split(",")[2] - 1.6 * camera()[2]) < 0.02),
  );
  assert.ok(Math.abs(stateOf(again).get("view").split(",")[0] - camera()[0]) < 0.02);
});

pageTest("marks made in two tabs are both saved", async (open) => {
  const [first, second] = [await open(planted(), "pair?a=a&b=b"), await open(planted(), "pair?a=a&b=c")];
  await press(first, "Mark false");
  await second.getByRole("button", { name: "Save 1 mark" }).waitFor();
  await press(second, "Mark true");
  assert.deepEqual(readCsv(await saved(first, () => press(first, "Save 2 marks"))), [
    { image_a: "a", image_b: "b", verdict: "false" },
    { image_a: "a", image_b: "c", verdict: "true" },
  ]);
});

pageTest("marks do not appear in another set with the same first image", async (open) => {
  await press(await open(solve("one-set", agreeing([..."abc"], 3)), "pair?a=a&b=b"), "Mark false");
  const other = await open(solve("other-set", agreeing([..."abd"], 3)), "pair?a=a&b=b");
  await press(other, "Mark false");
  await other.getByRole("button", { name: "Save 1 mark" }).waitFor();
});
