import assert from "node:assert/strict";
import { SAMPLED_TRACKS, sampled } from "../results.js";
import { assertText, openTab, pageTest, savedPicture } from "../support.js";

pageTest("a sample's counts are never given as the totals", async (open) => {
  const [total, half] = [SAMPLED_TRACKS, SAMPLED_TRACKS / 2].map((count) => count.toLocaleString("en"));
  const page = await open(sampled(), "pair?a=a&b=b&show=removed");
  await assertText(page.getByRole("region", { name: "Verdict" }), /holds 38,013 of these 76,026/);
  assert.match((await savedPicture(page)).text, /26 removed \(13 shown\)/);
  await openTab(page, "Tracks");
  const tracks = page.getByRole("region", { name: "All tracks" });
  await assertText(tracks, new RegExp(`^${total} tracks[^]*of ${half} sampled`));
  await openTab(page, "Cameras");
  await assertText(page.locator(".toolbar"), new RegExp(`${total} 3-D points, of which ${half} are drawn`));
});

pageTest("a removed match is explained only by tracks that the page holds", async (open) => {
  const page = await open(sampled(), "pair?a=a&b=b&show=removed");
  const why = page.getByRole("region", { name: "Why" });
  await page.getByRole("row", { name: "removed 9 – 11" }).click();
  await assertText(why, /sample leaves out track 9 and track 11/);
  assert.doesNotMatch(await why.innerText(), /other images|kept apart/);
  assert.equal(await why.locator(".chain").count(), 1);
  await page.getByRole("row", { name: "removed 4 – 7" }).click();
  await assertText(why, /track 4 leads to another point of b/);
});
