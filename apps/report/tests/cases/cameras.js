import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { demo, planted } from "../results.js";
import { assertText, eventually, pageTest, press, readCsv, saved } from "../support.js";

pageTest("the cameras and 3-D points are those of the files, and turn", async (open) => {
  const page = await open(demo(), "cameras");
  const [cameras, points] = ["cameras.csv", "points3d.csv"].map((file) => readCsv(demo(), file).length);
  await assertText(
    page.locator(".toolbar"),
    new RegExp(`${cameras} cameras and ${points.toLocaleString("en")} 3-D`),
  );
  const worst = Math.max(...readCsv(demo(), "cameras.csv").map((row) => Number(row.uncertainty)));
  await assertText(page.getByLabel("Uncertainty"), new RegExp(` ${Number(worst.toPrecision(2))}°`));
  const picture = () => page.locator(".stage canvas").evaluate((canvas) => canvas.toDataURL());
  await eventually(async () => assert.ok((await picture()).length > 20_000));
  const before = await picture();
  await page.keyboard.press("ArrowRight");
  assert.notEqual(await picture(), before);
});

pageTest("marks on pairs are saved as the table that a run reads", async (open) => {
  const page = await open(planted(), "pair?a=b&b=a");
  await press(page, "Mark true");
  await press(page, "Mark false");
  const file = await saved(page, () => press(page, "Save 1 mark"));
  assert.equal(readFileSync(file, "utf8"), "image_a,image_b,verdict\na,b,false\n");
});
