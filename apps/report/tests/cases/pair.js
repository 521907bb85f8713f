import assert from "node:assert/strict";
import { countsInFiles, demo, demoSize, planted } from "../results.js";
import {
  assertText,
  eventually,
  pageTest,
  press,
  readCsv,
  savedPicture,
  shownCount,
  spotOf,
  stageTexts,
  stateOf,
  watchTexts,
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
  assert.equal(
    await again.getByRole("button", { name: "After", exact: true }).getAttribute("aria-pressed"),
    "true",
  );
  assert.equal(await why(again).innerText(), await why(page).innerText());
  await again.keyboard.press("+");
  await eventually(() =>
    assert.ok(Math.abs(stateOf(again).get("view").split(",")[2] - 1.6 * camera()[2]) < 0.02),
  );
  assert.ok(Math.abs(stateOf(again).get("view").split(",")[0] - camera()[0]) < 0.02);
});

pageTest("one picture holds before and after, more finely than the screen", async (open) => {
  const page = await open(demo(), `${FRAGMENT}&show=removed`);
  const { png, width, text } = await savedPicture(page, "Save before and after");
  assert.ok(width > 3600);
  const { kept, removed, added } = countsInFiles(demo(), NEIGHBOURS);
  assert.match(
    text.replaceAll(",", ""),
    new RegExp(`Before: ${kept} kept.* ${removed} removed.*\nAfter: ${kept} kept.* ${added} added`),
  );
  const halves = await page.evaluate(
    async ([base64, inks]) => {
      const picture = await createImageBitmap(
        new Blob([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))]),
      );
      const half = new OffscreenCanvas(picture.width, picture.height >> 1);
      const context = half.getContext("2d", { willReadFrequently: true });
      return [0, 1].map((k) => {
        context.drawImage(picture, 0, -k * half.height);
        const pixels = new Uint32Array(context.getImageData(0, 0, half.width, half.height).data.buffer);
        return Object.keys(inks).filter((kind) =>
          pixels.includes(new Uint32Array(new Uint8Array([...inks[kind], 255]).buffer)[0]),
        );
      });
    },
    [png.toString("base64"), INKS],
  );
  assert.deepEqual(halves, [
    ["kept", "removed"],
    ["kept", "added"],
  ]);
  await eventually(async () => assert.deepEqual(await drawnKinds(page), ["removed"]));
  assert.equal(await page.locator(".stage canvas").evaluate((canvas) => canvas.width), 1280);
});

pageTest(
  "the line to a rival that is out of sight ends in its own image, on the side where it lies",
  async (open) => {
    const tracks = readCsv(demo(), "tracks.csv");
    const byPoint = new Map(tracks.map((row) => [`${row.image} ${row.point}`, row]));
    const byTrack = new Map(tracks.map((row) => [`${row.image} ${row.track}`, row]));
    const { match, from, rival } = readCsv(demo(), "removed.csv")
      .map((row) => {
        const start = byPoint.get(`${row.image_a} ${row.point_a}`);
        return { match: row, from: start, rival: byTrack.get(`${row.image_b} ${start?.track}`) };
      })
      .find((found) => found.rival?.x < 500 && found.match.error > 50);
    // The second image looks to the right of the rival, which would so be drawn over the first.
    const view = [from.x, from.y, 8, Number(rival.x) + 250, rival.y, 8];
    const page = await open(
      demo(),
      `pair?a=${match.image_a}&b=${match.image_b}&show=removed&match=${match.point_a}-${match.point_b}&view=${view}`,
    );
    await watchTexts(page);
    await page.keyboard.press("t"); // paints it again
    const greens = await page.locator(".stage canvas").evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, canvas.height / 2 - 3, canvas.width, 6);
      return [...new Uint32Array(data.buffer)].flatMap((pixel, k) =>
        pixel === 0xffa8e63e ? k % canvas.width : [],
      );
    });
    assert.ok(Math.min(...greens) > 300, "it starts at the middle of the first image");
    assert.ok(Math.max(...greens) > 645 && Math.max(...greens) < 690, "it ends at the left of the second");
    assert.ok((await stageTexts(page)).some(({ text }) => text === "its track is this way"));
  },
);
