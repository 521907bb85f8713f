// Playwright drives only its own build of Firefox, so this case uses Puppeteer, over WebDriver BiDi.
import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import puppeteer from "puppeteer-core";
import { demo } from "../results.js";
import { eventually, findProgram, scratch } from "../support.js";

const { path, skip } = findProgram("FIREFOX", ["firefox-esr", "firefox"]);

test("in Firefox, labels and marks outlast a reload and download", { skip }, async (context) => {
  const report = pathToFileURL(join(demo(), "report.html"));
  const downloads = mkdtempSync(join(scratch, "firefox-"));
  const browser = await puppeteer.launch({
    browser: "firefox",
    executablePath: path,
    defaultViewport: { width: 1280, height: 800 },
    extraPrefsFirefox: {
      "browser.download.folderList": 2,
      "browser.download.dir": downloads,
      "browser.download.alwaysOpenPanel": false,
    },
  });
  context.after(() => browser.close());
  const page = await browser.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  const press = async (text) =>
    (await page.waitForSelector(`::-p-xpath(//*[self::button or self::a][.="${text}"])`)).click();
  const assertSaved = (name, pattern) =>
    eventually(() => {
      assert.ok(existsSync(join(downloads, name)), name);
      assert.match(readFileSync(join(downloads, name), "utf8"), pattern);
    });

  await page.goto(`${report}#pair?a=view000.jpg&b=view001.jpg`);
  await press("Mark false");
  await press("Labels");
  await page.waitForSelector(".with-film");
  for (const x of [230, 700]) await page.mouse.click(x, 400);
  await page.reload();
  await press("Save labels");
  await assertSaved("labels.csv", /^track,image,x,y\n1,view000.jpg,[\d.,]+\n1,view001.jpg,[\d.,]+\n$/);
  await press("Overview");
  await press("Save 1 mark");
  await assertSaved("marks.csv", /^image_a,image_b,verdict\nview000.jpg,view001.jpg,false\n$/);
  assert.deepEqual(faults, []);
});
