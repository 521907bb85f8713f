import assert from "node:assert/strict";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { demo, planted, solve } from "../results.js";
import { assertText, eventually, matchlift, openTab, pageTest, press, saved, scratch } from "../support.js";

const tabsOf = (page) => page.locator("nav a").allInnerTexts();

pageTest("every view saves itself as a picture", async (open) => {
  for (const folder of [demo(), planted()]) {
    const page = await open(folder);
    for (const tab of await tabsOf(page)) {
      await openTab(page, tab);
      const png = readFileSync(await saved(page, () => press(page, "Save picture")));
      assert.equal(png.toString("latin1", 1, 4), "PNG");
      assert.ok(png.readUInt32BE(16) >= 3 * 720, `${tab} is finer than the screen`);
      assert.ok(png.readUInt32BE(20) > 3 * 100 && png.length > 15_000, `${tab} has more than its heading`);
    }
  }
});

pageTest(
  "every view fits a narrow screen",
  async (open) => {
    const page = await open(demo());
    assert.equal((await tabsOf(page)).length, 8);
    for (const tab of await tabsOf(page)) {
      await openTab(page, tab);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, tab);
    }
  },
  { viewport: { width: 360, height: 740 } },
);

pageTest(
  "the page follows the system's dark theme until another is chosen",
  async (open) => {
    const page = await open(planted());
    const brightness = () =>
      page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)));
    assert.ok((await brightness()) < 50);
    await page.keyboard.press("t");
    await page.reload();
    assert.ok((await brightness()) > 200);
    await page.keyboard.press("?");
    await assertText(page.getByRole("dialog"), /Light or dark/);
  },
  { colorScheme: "dark" },
);

pageTest("an address that names nothing still opens a view", async (open) => {
  const page = await open(demo(), "nowhere");
  await assertText(page.locator("nav [aria-current=page]"), /Overview/);
  for (const view of ["image", "pair", "tracks", "dense", "labels", "cameras"]) {
    await page.evaluate(
      (hash) => (location.hash = hash),
      `${view}?a=%&b=x&track=1e9&view=1,2&at=7,-1,1e9&lines=x&length=90,1&match=-&name=x&camera=x&group=9`,
    );
    await eventually(async () =>
      assert.equal((await page.title()).toLowerCase(), `${view} · matchlift report`),
    );
  }
});

pageTest("a result whose images are gone says so, and still draws its matches", async (open) => {
  const folder = join(scratch, "gone");
  cpSync(demo(), folder, { recursive: true });
  for (const name of ["scene", "cache"]) rmSync(join(folder, name), { recursive: true });
  matchlift("report", folder);
  const page = await open(folder);
  await assertText(page.getByRole("region", { name: "Left out" }), /No picture was found for 14 images/);
  assert.deepEqual(await tabsOf(page), ["Overview", "Image", "Pair", "Tracks", "Scores", "Cameras"]);
  await openTab(page, "Pair");
  assert.equal(await page.locator(".stage canvas").count(), 1);
});

pageTest("a result with no track opens", async (open) => {
  const page = await open(solve("empty", ["a,0,b,0,-1"]));
  assert.deepEqual(await tabsOf(page), ["Overview", "Image", "Pair"]);
  await openTab(page, "Pair");
  await assertText(page.getByRole("region", { name: "Verdict" }), /found nothing between these images/);
});
