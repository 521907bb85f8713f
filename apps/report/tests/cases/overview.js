import assert from "node:assert/strict";
import {
  ODD_NAMES,
  agreeing,
  countsInFiles,
  demo,
  oddlyNamed,
  planted,
  runNamed,
  solve,
} from "../results.js";
import {
  assertText,
  eventually,
  openTab,
  pageTest,
  press,
  readCsv,
  shownCount,
  stateOf,
} from "../support.js";

async function assertCounts(page, folder) {
  for (const [name, count] of Object.entries(countsInFiles(folder)))
    assert.equal(await shownCount(page, name), count, name);
}

pageTest("the overview's counts equal those in the CSV files", async (open) => {
  const page = await open(demo());
  await assertCounts(page, demo());
  const falsePairs = readCsv(demo(), "pairs.csv").filter((pair) => pair.false_pair === "1");
  assert.equal(
    await page
      .getByRole("region", { name: `${falsePairs.length} false pairs` })
      .getByRole("link")
      .count(),
    falsePairs.length,
  );
  const bars = await page
    .locator(".bars a")
    .evaluateAll((links) => links.map((link) => link.title.replaceAll(",", "").match(/\d+/g)));
  assert.equal(
    bars.reduce((sum, [tracks, length]) => sum + tracks * length, 0),
    readCsv(demo(), "tracks.csv").length,
  );
});

pageTest("a click or Enter on a chart opens the pair that it points at", async (open) => {
  const page = await open(planted());
  const chart = page.getByRole("application", { name: "Pairs before" });
  await chart.scrollIntoViewIfNeeded();
  const { width } = await chart.boundingBox();
  const cell = (0.81 * width) / 7; // names take the rest
  await chart.hover({ position: { x: width - 5.5 * cell, y: cell / 2 } });
  await assertText(page.locator(".tip").first(), /a – b\s+2 kept\s+1 removed\s+2 added/);
  await chart.click({ position: { x: width - 5.5 * cell, y: cell / 2 } });
  await assertText(page.getByRole("region", { name: "Verdict" }), /keep 2 and remove 1/);

  await page.goBack();
  await press(page, "Graph");
  for (const key of ["ArrowRight", "ArrowRight", "Enter"]) await chart.press(key);
  await eventually(() => assert.deepEqual([stateOf(page).get("a"), stateOf(page).get("b")], ["a", "c"]));
});

pageTest("groups of images that are apart are warned of and marked", async (open) => {
  const page = await open(planted());
  await assertText(page.getByRole("region", { name: "Warnings" }), /2 groups/);
  await assertText(page.getByRole("region", { name: "Images" }), /e\s+group 1\s+y\s+group 2/);
});

pageTest("odd names show as they are on the first screen, and change nothing else", async (open) => {
  const page = await open(oddlyNamed());
  const film = page.getByRole("region", { name: "Images" });
  for (const name of ODD_NAMES) {
    const box = await film.getByText(name, { exact: true }).boundingBox();
    assert.ok(box.y + box.height < 720 && box.x + box.width < 1280, name);
  }
  await eventually(async () =>
    assert.deepEqual(
      await film.locator("img").evaluateAll((all) => all.map((img) => img.naturalWidth > 100)),
      ODD_NAMES.map(() => true),
    ),
  );
  await assertCounts(page, oddlyNamed());

  const plain = await open(
    runNamed(
      "plain",
      ODD_NAMES.map((_, k) => `${k}.jpg`),
    ),
  );
  const outline = (one) =>
    one
      .locator("head > *, body > *, .page > *")
      .evaluateAll((all) => all.map((element) => element.tagName + element.id));
  assert.deepEqual(await outline(page), await outline(plain));
  await page.bringToFront();
  await film.getByText("<b id=x>.png").click();
  await page.getByRole("table", { name: "Its pairs" }).getByRole("row").last().click();
  await page.getByRole("region", { name: "Verdict" }).waitFor();
  await page.reload();
  assert.equal(await page.getByLabel("First image").inputValue(), "<b id=x>.png");
  for (const tab of ["Image", "Pair", "Tracks", "Dense", "Labels"]) {
    await openTab(page, tab);
    assert.equal(await page.locator("#x, main script").count(), 0);
  }
});

pageTest("a result without images has the overview and the lists, and no pictures", async (open) => {
  const page = await open(planted());
  await assertCounts(page, planted());
  assert.deepEqual(await page.locator("nav a").allInnerTexts(), ["Overview", "Image", "Pair", "Tracks"]);
  for (const tab of ["Overview", "Image", "Pair", "Tracks"]) {
    await openTab(page, tab);
    assert.ok((await page.locator("tbody tr").count()) > 0, tab);
    assert.equal(await page.locator("img, .patch, .stage, .thumbnail").count(), 0, tab);
  }
});

pageTest("a large result keeps its counts, and says what the page leaves out", async (open) => {
  const images = Array.from({ length: 30 }, (_, k) => `n${k}`);
  const page = await open(solve("large", agreeing(images, 700), "--method", "union-find"));
  assert.equal(await shownCount(page, "kept"), 435 * 700);
  await assertText(page.getByRole("region", { name: "Left out" }), /one match in 2\./);
  await openTab(page, "Pair");
  assert.deepEqual([await shownCount(page, "kept"), await shownCount(page, "added")], [700, 0]);
  await assertText(page.getByRole("region", { name: "Verdict" }), /holds 350 of these 700/);
  await assertText(page.locator(".pager"), /of 350/);
});

pageTest("of too many pairs, the page keeps the largest and says so", async (open) => {
  // One track through 710 images makes 251,695 pairs.
  const chain = Array.from({ length: 709 }, (_, k) => `n${k},0,n${k + 1},0,1`);
  const folder = solve("many", [...chain, "n708,1,n709,1,1"], "--method", "union-find");
  const page = await open(folder);
  await assertCounts(page, folder);
  await assertText(page.getByRole("region", { name: "Left out" }), /leaves out the 1,695 pairs/);
  await page.evaluate(() => (location.hash = "pair?a=n708&b=n709"));
  await assertText(page.getByRole("table", { name: "Matches" }), /kept\s+0 – 0\s+kept\s+1 – 1/);
});
