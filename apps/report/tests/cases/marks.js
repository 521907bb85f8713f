import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { agreeing, demo, planted, solve } from "../results.js";
import {
  assertText,
  loadFile,
  matchlift,
  once,
  openTab,
  pageTest,
  press,
  readCsv,
  saved,
  scratch,
} from "../support.js";

const HEADER = "image_a,image_b,verdict\n";
const savedMarks = async (page, button) => readFileSync(await saved(page, () => press(page, button)), "utf8");

/** Images a, b, c and <i>, solved with these rows of marks. */
function solveMarked(label, rows) {
  const marks = join(scratch, `${label}-marks.csv`);
  writeFileSync(marks, HEADER + rows);
  return solve(label, agreeing([..."abc", "=<i>"], 3), "--set", `pairs.marks=${marks}`);
}

const marked = once(() => {
  const folder = solveMarked("marked", "b,a,false\nc,=<i>,true\n");
  matchlift("report", folder); // so the marks come from the result's files
  return folder;
});

pageTest("marks on pairs are saved as the table that a run reads", async (open) => {
  const page = await open(planted(), "pair?a=b&b=a");
  await press(page, "Mark true");
  await press(page, "Mark false");
  const file = await saved(page, () => press(page, "Save 1 mark"));
  assert.equal(readFileSync(file, "utf8"), "image_a,image_b,verdict\na,b,false\n");

  await page.evaluate(() => {
    const key = Object.keys(localStorage).find((name) => name.includes("pair-marks"));
    localStorage.clear();
    localStorage.setItem(key.replace("pair-marks", "marks"), '[["a,c",true]]');
  });
  await page.reload();
  assert.equal(await savedMarks(page, "Save 1 mark"), `${HEADER}a,c,true\n`, "an earlier version's are kept");
});

pageTest("marks made in two tabs are both saved", async (open) => {
  const [first, second] = [await open(planted(), "pair?a=a&b=b"), await open(planted(), "pair?a=a&b=c")];
  await press(first, "Mark false");
  await second.getByRole("button", { name: "Save 1 mark" }).waitFor();
  await press(second, "Mark true");
  assert.deepEqual(readCsv(await saved(first, () => press(first, "Save 2 marks"))), [
    { image_a: "a", image_b: "b", verdict: "false" },
    { image_a: "a", image_b: "c", verdict: "true" },
  ]);
});

pageTest("marks do not appear in another set with the same first image", async (open) => {
  await press(await open(solve("one-set", agreeing([..."abc"], 3)), "pair?a=a&b=b"), "Mark false");
  const other = await open(solve("other-set", agreeing([..."abd"], 3)), "pair?a=a&b=b");
  await press(other, "Mark false");
  await other.getByRole("button", { name: "Save 1 mark" }).waitFor();
});

pageTest("a pair that was marked false is said to be, and not to contradict anything", async (open) => {
  const page = await open(marked());
  const falsePairs = page.getByRole("region", { name: "1 false pair" });
  await assertText(falsePairs, /False by your marks/);
  await assertText(page.getByRole("region", { name: "Your marks" }), /a\s+b\s+false\s+Applied/);
  await falsePairs.getByRole("link").click();
  await assertText(page.locator("aside"), /You marked this pair false[^]*You marked its pair false/);
  assert.doesNotMatch(await page.locator("aside").innerText(), /contradict/);
  await page.getByRole("button", { name: "Mark false", pressed: true }).waitFor();
  assert.ok(!readFileSync(join(marked(), "report.html"), "utf8").includes(scratch));
});

pageTest("applied marks are in the next file, unless they are taken back", async (open) => {
  const page = await open(marked(), "pair?a=a&b=c");
  await press(page, "Mark true");
  const rows = (await savedMarks(page, "Save 3 marks")).split("\n").sort();
  assert.deepEqual(rows, ["", "'=<i>,c,true", "a,b,false", "a,c,true", HEADER.trim()]);
  await page.getByLabel("Second image").selectOption("b");
  await page.getByRole("button", { name: "Mark false", pressed: true }).click();
  await page.reload();
  assert.doesNotMatch(await savedMarks(page, "Save 2 marks"), /a,b/);

  const later = await open(solveMarked("remarked", "a,b,true\n"), "pair?a=a&b=b");
  assert.match(await savedMarks(later, "Save 2 marks"), /a,b,true/, "a later run outdates the change");
});

pageTest("marks load from a file, and a faulty one changes nothing", async (open) => {
  const page = await open(planted(), "pair?a=a&b=b");
  await loadFile(page, "Verdict;image_a;image_b\r\nNo;b;a\r\n1;a;gone\r\n");
  await page.getByRole("button", { name: "Mark false", pressed: true }).waitFor();
  for (const [rows, cause] of [
    ["a,c,true\na,d,perhaps\n", /row 3, the verdict must be true or false/],
    ["a,c,true\nc,a,false\n", /row 3 marks its pair both/],
    ["p,q,true\n", /none of its pairs/],
  ]) {
    await loadFile(page, HEADER + rows);
    await assertText(page.locator("#notice"), cause);
  }
  await openTab(page, "Overview");
  assert.equal(await savedMarks(page, "Save 2 marks"), `${HEADER}a,b,false\na,gone,true\n`);
});

pageTest(
  "a false pair's marks can be made and saved without scrolling",
  async (open) => {
    const page = await open(demo());
    await page.locator(".pair-link").first().click();
    await page.getByRole("button", { name: "Mark true" }).dispatchEvent("click");
    const { y, height } = await page.getByRole("button", { name: "Save 1 mark" }).boundingBox();
    assert.ok(y > 0 && y + height < 800, `it is at ${y}`);
  },
  { viewport: { width: 1280, height: 800 } },
);
