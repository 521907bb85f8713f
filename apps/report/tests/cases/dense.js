import assert from "node:assert/strict";
import { demo, demoSize, runNamed } from "../results.js";
import { assertText, eventually, matchlift, pageTest, press, readCsv, spotOf } from "../support.js";

const PAIR = ["view003.jpg", "view004.jpg"];
const FRAGMENT = `dense?a=${PAIR[0]}&b=${PAIR[1]}`;

const gridOfPixels = () =>
  [200, 250, 300, 350, 400].flatMap((y) =>
    Array.from({ length: 250 }, (_, k) => `--pixel=${100 + 2 * k},${y}`),
  );

pageTest("the pointer in either image finds the scene's true position in the other", async (open) => {
  const page = await open(demo(), FRAGMENT);
  const labels = readCsv(demo(), "scene", "labels.csv");
  const [inA, inB] = PAIR.map((image) => labels.filter((row) => row.image === image));
  const truths = inA
    .map((a) => [a, inB.find((b) => b.track === a.track)])
    .filter(([, b]) => b)
    .slice(0, 20);
  for (const side of [0, 1]) {
    const errors = [];
    for (const truth of truths) {
      await page.mouse.move(...(await spotOf(page, side, truth[side], demoSize)));
      const [x, y] = (
        await page
          .locator("[data-position]")
          .nth(1 - side)
          .innerText()
      ).split(",");
      errors.push(Math.hypot(x - truth[1 - side].x, y - truth[1 - side].y));
    }
    assert.ok(errors.filter((error) => error < 5).length > 10, `errors in pixels: ${errors}`);
  }
});

pageTest("flipping lays the first image on the second, where it nearly agrees", async (open) => {
  const page = await open(demo(), FRAGMENT);
  const floorOf = async (side) => {
    const [x, y] = await spotOf(page, side, { x: 300, y: 500 }, demoSize);
    return page.locator(".stage canvas").evaluate(
      (canvas, [left, top]) => {
        const copy = new OffscreenCanvas(120, 40).getContext("2d");
        copy.drawImage(canvas, -Math.round(left), -Math.round(top - canvas.getBoundingClientRect().top));
        return [...copy.getImageData(0, 0, 120, 40).data];
      },
      [x, y],
    );
  };
  const apart = (one, other) =>
    one.reduce((sum, value, k) => sum + Math.abs(value - other[k]), 0) / one.length;
  await eventually(async () =>
    assert.ok(Math.min(new Set(await floorOf(0)).size, new Set(await floorOf(1)).size) > 50),
  );
  const [source, target] = [await floorOf(0), await floorOf(1)];
  await press(page, "Flip");
  await eventually(async () => assert.ok(apart(await floorOf(1), target) > 0));
  assert.ok(apart(await floorOf(1), target) < apart(source, target) / 2);
  await page.keyboard.press("f");
  await eventually(async () => assert.equal(apart(await floorOf(1), target), 0));
});

pageTest("a pair is a preview until transfer has matched it, and then shows what is hidden", async (open) => {
  const folder = runNamed("dense", ["a.jpg", "b.jpg", "c.jpg"]);
  await (await open(folder, "dense")).getByText("A preview, interpolated from").waitFor();
  const table = matchlift("transfer", folder, "--from", "c.jpg", "--to", "b.jpg", ...gridOfPixels());
  matchlift("transfer", folder, "--from", "c.jpg", "--to", "b.jpg");
  matchlift("report", folder);
  await (await open(folder, "dense")).getByText("Matched in the images").waitFor();

  const rows = table.split("\n").map((line) => line.split(","));
  const openAt = ([, , x, y]) => open(folder, `dense?a=c.jpg&b=b.jpg&at=0,${x},${y}`);
  // The page's map is coarser than the table, and may lose a lone hidden pixel. So wider strips go first.
  const isHidden = (k) => Number(rows[k]?.[9] === "hidden");
  const width = (k) => isHidden(k - 1) + isHidden(k + 1);
  const spots = [...rows.keys()].filter(isHidden).sort((j, k) => width(k) - width(j));
  const saysHidden = async (k) => {
    const text = (await openAt(rows[k])).getByText("This spot is hidden in the other image.");
    return text.waitFor({ timeout: 4000 }).then(
      () => true,
      () => false,
    );
  };
  while (spots.length > 0 && !(await saysHidden(spots[0]))) spots.shift();
  assert.ok(spots.length > 0, "the page calls none of the table's hidden pixels hidden");
  const sure = rows.find((row) => row[8] > 0.9);
  const [x, y] = (await (await openAt(sure)).locator("[data-position=b]").innerText()).split(",");
  assert.ok(Math.hypot(x - sure[5], y - sure[6]) < 1, `${x},${y} against ${sure}`);
});

pageTest("the scores include the cameras' poses", async (open) => {
  const page = await open(demo(), "scores");
  const row = await page.getByRole("row", { name: "Pose AUC at 5°" }).innerText();
  assert.ok(Number(row.split(/\s/).at(-1)) > 0.8, row);
});

pageTest("on a match, the nearest match is no distance from the pointer", async (open) => {
  const rows = readCsv(demo(), "tracks.csv");
  const inB = new Set(rows.filter((row) => row.image === PAIR[1]).map((row) => row.track));
  const onFloor = rows.filter(
    (row) => row.image === PAIR[0] && inB.has(row.track) && row.y > 520 && Math.abs(row.x - 400) < 100,
  );
  assert.ok(onFloor.length > 5);
  const page = await open(demo(), FRAGMENT);
  for (const { x, y } of onFloor.slice(0, 5)) {
    await page.evaluate((hash) => (location.hash = hash), `${FRAGMENT}&at=0,${x},${y}`);
    await assertText(page.locator("[data-position=a]"), new RegExp(`^${Math.fround(x).toFixed(1)}, `));
    assert.match(await page.locator(".loupes").innerText(), /nearest match is 0\.0\spx/);
  }
});
