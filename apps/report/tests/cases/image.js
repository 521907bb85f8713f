import assert from "node:assert/strict";
import { demo, troubled } from "../results.js";
import { assertText, eventually, pageTest, press, readCsv } from "../support.js";

pageTest("an image leads to the list of its pairs, and each of those to its matches", async (open) => {
  const NAME = "view004.jpg";
  const page = await open(demo());
  await page.getByRole("region", { name: "Images" }).getByText(NAME).click();
  const table = page.getByRole("table", { name: "Its pairs" });
  await table.waitFor();
  const listed = (await table.locator("tbody tr").allInnerTexts()).map((row) =>
    row.replaceAll(",", "").trim().split(/\s+/).slice(0, 4),
  );
  const inFile = readCsv(demo(), "pairs.csv")
    .filter((pair) => [pair.image_a, pair.image_b].includes(NAME))
    .map((pair) => [pair.image_a === NAME ? pair.image_b : pair.image_a, pair.kept, pair.removed, pair.added])
    .filter(([, ...counts]) => counts.some(Number));
  assert.deepEqual([...listed].sort(), inFile.sort());
  await table.getByRole("row").nth(1).click();
  assert.equal(await page.getByLabel("Second image").inputValue(), listed[0][0]);
});

pageTest("Back brings back the search, the table's order and page, and the scroll position", async (open) => {
  const page = await open(demo());
  const card = page.getByRole("region", { name: "All pairs" });
  const links = page.locator(".pair-links");
  await links.evaluate((list) => (list.scrollTop = 30));
  await page.getByLabel("Find an image").fill("view00");
  await press(page, "Added");
  await press(page, "Next page");
  const look = async () => ({
    search: await page.getByLabel("Find an image").inputValue(),
    rows: await card.innerText(),
    scrolls: [await page.evaluate(() => scrollY), await links.evaluate((list) => list.scrollTop)],
  });
  const row = card.getByRole("row").last();
  await row.scrollIntoViewIfNeeded();
  const before = await look();
  assert.ok(before.scrolls[0] > 100);
  await row.click();
  await page.getByRole("region", { name: "Verdict" }).waitFor();
  await page.goBack();
  await eventually(async () => assert.deepEqual(await look(), before));
});

pageTest("doubtful images have badges, and only repeats of a warning are folded away", async (open) => {
  const page = await open(troubled());
  const film = page.getByRole("region", { name: "Images" });
  assert.deepEqual(await film.locator("button:has(.badge)").allInnerTexts(), [
    "view005.jpg\ndoubtful",
    "view013.jpg\nno camera",
  ]);
  const warnings = page.getByRole("region", { name: "Warnings" });
  await assertText(warnings, /notes one.*2 more like it[^]*could not be registered[^]*are doubtful/);
  assert.doesNotMatch(await warnings.innerText(), /broken/);
  await warnings.getByText("2 more like it").click();
  await assertText(warnings, /broken.jpg[^]*cut.jpg/);
});
