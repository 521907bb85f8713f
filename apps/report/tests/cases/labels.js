import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ODD_NAMES, demo, demoSize, oddlyNamed, runNamed } from "../results.js";
import {
  assertText,
  eventually,
  loadFile,
  matchlift,
  openTab,
  pageTest,
  press,
  readCsv,
  saved,
  spotOf,
} from "../support.js";

const save = (page) => saved(page, () => press(page, "Save labels"));
const clickAt = async (page, side, position) =>
  page.mouse.click(...(await spotOf(page, side, position, demoSize)));

function assertNear(row, { x, y }) {
  assert.ok(Math.hypot(row.x - x, row.y - y) < 0.3, `${row.x}, ${row.y} is not ${x}, ${y}`);
}

pageTest("labels that are clicked and saved get scored, whatever the images are called", async (open) => {
  const folder = oddlyNamed();
  const truth = readCsv(demo(), "scene", "labels.csv");
  const viewsOf = (track) =>
    ODD_NAMES.map((_, k) => truth.find((row) => row.track === track && row.image === `view00${k}.jpg`));
  const places = [...new Set(truth.map((row) => row.track))]
    .map(viewsOf)
    .filter((views) => views.every(Boolean))
    .slice(0, 2);
  const page = await open(folder, "labels");
  await page.getByLabel("First image").selectOption(ODD_NAMES[0]);
  for (const views of places) {
    await clickAt(page, 0, views[0]);
    for (let k = 1; k < views.length; ++k) {
      await page.locator(".film").getByText(ODD_NAMES[k]).click();
      await clickAt(page, 1, views[k]);
    }
  }
  const file = await save(page);
  const rows = readCsv(file);
  assert.deepEqual(
    rows.slice(0, 5).map((row) => row.image),
    [...ODD_NAMES.slice(0, 4), `'${ODD_NAMES[4]}`],
  );
  assert.deepEqual(rows.map((row) => row.track).join(""), "1111122222");
  places.flat().forEach((place, k) => assertNear(rows[k], place));

  matchlift("eval", folder, "--truth", file);
  const scores = JSON.parse(readFileSync(join(folder, "scores.json"), "utf8"));
  await page.reload();
  await openTab(page, "Scores");
  await assertText(
    page.getByRole("region", { name: "Scores" }),
    new RegExp(`${scores.tracks.auc.toFixed(4)}[^]*20 labelled correspondences`),
  );
  await assertText(
    page.getByRole("region", { name: "Labels carried" }),
    new RegExp(`0.020: .*\\b${(100 * scores.tracks.curve[20][1]).toFixed(1)}% by the tracks`),
  );
  await page.getByRole("table", { name: "Worst labels" }).getByRole("button").first().click();
  await assertText(
    page.locator("[data-position=a]"),
    new RegExp(`^${Math.trunc(scores.worst[0].a[0] + 0.05)}\\.`),
  );

  await openTab(page, "Labels");
  await press(page, "Delete");
  await loadFile(page, readFileSync(file));
  await assertText(page.locator("#notice"), /Loaded 2 labels/);
  assert.deepEqual(readCsv(await save(page)), rows);
});

pageTest("a mark moves, undoes and redoes, and survives a reload unsaved", async (open) => {
  const page = await open(demo(), "labels");
  const [first, second] = [
    { x: 200, y: 300 },
    { x: 420, y: 380 },
  ];
  await clickAt(page, 0, first);
  await page.mouse.down();
  await page.mouse.move(...(await spotOf(page, 0, second, demoSize)), { steps: 3 });
  await page.mouse.up();
  await press(page, "Undo");
  assertNear(readCsv(await save(page))[0], first);
  await page.keyboard.press("Control+Shift+Z");
  await page.reload();
  await assertText(page.locator("aside"), /1 label\. Not saved/);
  assertNear(readCsv(await save(page))[0], second);
});

pageTest("a label can be made and saved from the keyboard alone", async (open) => {
  const page = await open(demo());
  await page.keyboard.press("6");
  await page.getByRole("region", { name: "Current label" }).waitFor();
  for (const key of ["ArrowRight", "Enter", "]", "x", "x", "ArrowUp", "Enter"])
    await page.keyboard.press(key);
  const [a, b] = readCsv(await saved(page, () => page.keyboard.press("Control+s")));
  assert.deepEqual([a.track, a.image, b.track, b.image], ["1", "view000.jpg", "1", "view002.jpg"]);
  assert.ok(a.x > 410 && a.y === "299.5" && b.x === "399.5" && b.y < 290);
});

pageTest("a spreadsheet's table loads, and a faulty one changes nothing", async (open) => {
  const page = await open(demo(), "labels");
  await loadFile(
    page,
    Buffer.from("\ufeffImage;track;x;y\r\nview000.jpg;door;10,5;20\r\ngone.jpg;door;1;2\r\n", "utf16le"),
  );
  await assertText(page.locator("#notice"), /Loaded 1 label.*"gone.jpg"/);
  await loadFile(page, Buffer.from("track,image,x,y\n1,view000.jpg,3,4\n1,view001.jpg,left,4\n"));
  await assertText(page.locator("#notice"), /mine.csv was not loaded: in row 3/);
  assert.equal(
    readFileSync(await save(page), "utf8"),
    "track,image,x,y\ndoor,view000.jpg,10.5,20\ndoor,gone.jpg,1,2\n",
  );
});

pageTest("labelling looks the same whatever the result found", async (open) => {
  const pictures = [];
  for (const folder of [demo(), runNamed("two", ["view000.jpg", "view001.jpg"])]) {
    const page = await open(folder, "labels");
    await clickAt(page, 0, { x: 200, y: 300 });
    await page.keyboard.press("+");
    pictures.push(() => page.locator(".stage canvas").evaluate((canvas) => canvas.toDataURL()));
    await eventually(async () =>
      assert.ok((await pictures.at(-1)()).length > 500_000, "the images are drawn"),
    );
  }
  await eventually(async () => assert.ok((await pictures[0]()) === (await pictures[1]())));
});

pageTest("the same points, clicked in order in a third image, get the same labels", async (open) => {
  const page = await open(demo(), "labels");
  const places = [100, 250, 400, 550].map((x) => ({ x, y: 300 }));
  for (const place of places) for (const side of [0, 1]) await clickAt(page, side, place);
  await page.keyboard.press("]");
  const question = page.getByRole("dialog", { name: "Which label is this?" });
  await clickAt(page, 1, { x: 700, y: 100 });
  await question.getByRole("button", { name: "Cancel" }).click();
  for (const place of places) {
    await clickAt(page, 1, place);
    await question.waitFor();
    await page.keyboard.press("Enter");
  }
  const rows = readCsv(await save(page));
  assert.equal(rows.map((row) => row.track).join(""), "111222333444");
  for (const row of rows) assertNear(row, places[row.track - 1]);
});

pageTest("a table with a label far outside its image is refused", async (open) => {
  const page = await open(demo(), "labels");
  await loadFile(page, "track,image,x,y\n1,view000.jpg,-1,600\n1,view001.jpg,4000,20\n");
  await assertText(
    page.locator("#notice"),
    /not loaded: in row 3, \(4000, 20\) is outside view001.jpg, which is 800 × 600/,
  );
  await assertText(page.locator("aside"), /No labels yet/);
});
