import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { demo, demoSize, planted } from "../results.js";
import { assertText, matchlift, pageTest, press, readCsv, scratch } from "../support.js";

const strip = (page) => page.getByRole("region", { name: "Track", exact: true });

/** The rows of tracks.csv for the track on show. */
async function shownRows(page, folder) {
  const [, track] = (await strip(page).getByRole("heading").innerText()).match(/Track (\d+)/);
  return readCsv(folder, "tracks.csv").filter((row) => row.track === track);
}

pageTest("a match leads to its track, and a point of the track back to a pair", async (open) => {
  const page = await open(demo(), "pair?show=added");
  await page.keyboard.press("n");
  await page.getByRole("region", { name: "Why" }).getByRole("link", { name: /track/ }).click();
  const rows = await shownRows(page, demo());
  assert.ok(rows.length > 2);
  await assertText(
    strip(page),
    new RegExp(rows.map((row) => `${row.image}\\s+point ${row.point}\\b`).join("[^]*")),
  );
  assert.equal(await strip(page).getByRole("link").count(), rows.length);
  await strip(page).getByRole("link").last().click();
  await assertText(page.getByRole("region", { name: "Why" }), new RegExp(`track ${rows[0].track},`));
});

pageTest("tracks sort by length and by doubt", async (open) => {
  const page = await open(demo(), "tracks");
  const lengths = {};
  for (const { track } of readCsv(demo(), "tracks.csv")) lengths[track] = (lengths[track] ?? 0) + 1;
  assert.equal((await shownRows(page, demo())).length, Math.max(...Object.values(lengths)));

  const small = await open(planted(), "tracks");
  await press(small, "Doubt");
  // The stray match's ends have 3 kept and 1 removed, the y and z points 1 kept, and the rest 4 kept.
  assert.deepEqual(await small.locator(".doubt").allInnerTexts(), [
    "0.33",
    "0.33",
    "0.33",
    "0.33",
    "0.17",
    "0.17",
  ]);
});

pageTest("a point that was moved off its place is marked in the strip", async (open) => {
  const page = await open(demo(), "tracks");
  const rows = await shownRows(page, demo());
  const { track, image, point, x, y } = rows[rows.length >> 1];
  const folder = join(scratch, "moved");
  cpSync(demo(), folder, { recursive: true });
  const tracks = readFileSync(join(folder, "tracks.csv"), "utf8");
  writeFileSync(
    join(folder, "tracks.csv"),
    tracks.replace(`,${image},${point},${x},${y}\n`, `,${image},${point},3,3\n`),
  );
  matchlift("report", folder);
  const moved = await open(folder, `tracks?track=${track}`);
  await assertText(strip(moved).getByRole("link", { name: image }), /looks different/);
  assert.ok((await strip(moved).getByText("looks different").count()) < rows.length / 2);
});

pageTest("a right point near an image's edge does not look different", async (open) => {
  const rows = readCsv(demo(), "tracks.csv");
  const lengths = {};
  for (const { track } of rows) lengths[track] = (lengths[track] ?? 0) + 1;
  const atEdge = rows.filter((row) => lengths[row.track] > 9 && row.y > demoSize[1] - 15).slice(0, 6);
  assert.ok(atEdge.length > 0);
  const page = await open(demo(), "tracks");
  for (const { track, image } of atEdge) {
    await page.getByLabel("Track number").fill(track);
    await page.keyboard.press("Enter");
    await assertText(strip(page), new RegExp(`Track ${track}\\b`));
    await page.locator(".strip:not([aria-busy])").waitFor();
    assert.doesNotMatch(await strip(page).getByRole("link", { name: image }).innerText(), /looks different/);
  }
});
