import assert from "node:assert/strict";
import { join } from "node:path";
import { demo, runNamed, troubled } from "../results.js";
import {
  assertText,
  eventually,
  matchlift,
  pageTest,
  press,
  readCsv,
  scratch,
  stageTexts,
  stateOf,
  watchTexts,
} from "../support.js";

pageTest("the cameras and 3-D points are those of the files, and turn", async (open) => {
  const page = await open(demo(), "cameras");
  const [cameras, points] = ["cameras.csv", "points3d.csv"].map((file) => readCsv(demo(), file).length);
  await assertText(
    page.locator(".toolbar"),
    new RegExp(`${cameras} cameras and ${points.toLocaleString("en")} 3-D`),
  );
  const worst = Math.max(...readCsv(demo(), "cameras.csv").map((row) => Number(row.uncertainty)));
  await assertText(page.getByLabel("Uncertainty"), new RegExp(`\\s${Number(worst.toPrecision(2))}°`));
  const picture = () => page.locator(".stage canvas").evaluate((canvas) => canvas.toDataURL());
  await eventually(async () => assert.ok((await picture()).length > 20_000));
  const before = await picture();
  await page.keyboard.press("ArrowRight");
  await eventually(async () => assert.notEqual(await picture(), before));
});

pageTest("a dense export adds a sample of its cloud", async (open) => {
  const folder = runNamed("cloud", ["a.jpg", "b.jpg", "c.jpg"]);
  /** How many of the picture's pixels are not the backdrop. */
  const painted = (page) =>
    page.locator(".stage canvas").evaluate((canvas) => {
      const pixels = new Uint32Array(
        canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer,
      );
      return pixels.filter((pixel) => pixel !== pixels[0]).length;
    });
  matchlift("export", folder, "--dense", join(scratch, "cloud-export"));
  matchlift("report", folder);
  const page = await open(folder, "cameras");
  await assertText(page.locator(".toolbar"), /a sample of the dense cloud is drawn/);
  await eventually(async () => assert.ok((await painted(page)) > 20_000));
});

/** Returns what is written on the picture once it is seen from above. */
async function fromAbove(page) {
  await watchTexts(page);
  await press(page, "Above");
  await eventually(async () => assert.ok((await stageTexts(page)).length > 0 && stateOf(page).has("view")));
  return stageTexts(page);
}

const nameAt = async (page, name) => (await stageTexts(page)).find(({ text }) => text === name);

pageTest("the least certain camera is found from the list, and picked in the picture", async (open) => {
  const page = await open(troubled(), "cameras?view=0,1.5,1,40,0,0");
  await watchTexts(page);
  await page.getByRole("table", { name: "Cameras" }).getByRole("button").first().click();
  const chosen = page.getByRole("region", { name: "Chosen camera" });
  await assertText(chosen, /view005/);
  await eventually(async () => assert.ok(await nameAt(page, "view005.jpg")));
  await page.keyboard.press("Escape");
  await assertText(chosen, /Choose a camera/);
  await page.locator(".stage canvas").click(); // at its middle
  await chosen.getByRole("link", { name: "Its strongest pair" }).click();
  const shared = ({ kept, added }) => Number(kept) + Number(added);
  const [strongest] = readCsv(troubled(), "pairs.csv")
    .filter((pair) => [pair.image_a, pair.image_b].includes("view005.jpg"))
    .sort((one, other) => shared(other) - shared(one));
  assert.deepEqual(
    [
      await page.getByLabel("First image").inputValue(),
      await page.getByLabel("Second image").inputValue(),
    ].sort(),
    [strongest.image_a, strongest.image_b],
  );
});

pageTest(
  "from above, north is up and the bar gives metres, but only in a world that has them",
  async (open) => {
    const page = await open(troubled(), "cameras");
    const texts = await fromAbove(page);
    const centres = readCsv(troubled(), "cameras.csv").map((row) => ({
      north: -(row.r12 * row.tx + row.r22 * row.ty + row.r32 * row.tz),
      name: texts.find(({ text }) => text === row.image),
    }));
    const named = centres.filter(({ name }) => name).sort((one, other) => one.north - other.north);
    const [south, north] = [named[0], named.at(-1)];
    const scale = (south.name.y - north.name.y) / (north.north - south.north);
    const metres = parseFloat(texts.find(({ text }) => / m$/.test(text)).text);
    const bar = await page.locator(".stage canvas").evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, canvas.height - 16, 300, 1);
      return new Uint32Array(data.buffer).filter((pixel) => pixel === 0xffffffff).length;
    });
    assert.ok(Math.abs(bar - metres * scale) < 4, `${bar} px for ${metres} m, at ${scale} px a metre`);
    assert.ok(texts.find(({ text }) => text === "N").y < 40);
    assert.ok(texts.some(({ text }) => text.startsWith("Uncertainty")));

    const plain = await fromAbove(await open(demo(), "cameras"));
    assert.deepEqual(
      plain.filter(({ text }) => /^N$| m$/.test(text)),
      [],
    );
  },
);

pageTest("the cameras pan, their names stay apart, and the address brings the view back", async (open) => {
  const page = await open(troubled(), "cameras?view=0,0,0.2,0,0,0");
  const names = (await fromAbove(page)).filter(({ text }) => text.endsWith(".jpg"));
  assert.ok(names.length > 1 && names.length < 13);
  for (const [one, other] of names.flatMap((name, k) => names.slice(0, k).map((earlier) => [name, earlier])))
    assert.ok(Math.abs(one.y - other.y) > 15 || Math.abs(one.x - other.x) > one.width, one.text);

  const before = await nameAt(page, "view005.jpg");
  await page.mouse.move(200, 300);
  await page.mouse.down({ button: "right" });
  await page.mouse.move(260, 340);
  await page.mouse.up({ button: "right" });
  const assertPanned = async () => {
    const after = await nameAt(page, "view005.jpg");
    assert.ok(Math.hypot(after?.x - before.x - 60, after?.y - before.y - 40) < 1);
  };
  await eventually(assertPanned);
  await eventually(() => assert.doesNotMatch(stateOf(page).get("view"), /,0,0,0$/));
  await page.reload();
  await watchTexts(page);
  await page.keyboard.press("t"); // paints it again
  await eventually(assertPanned);
});
