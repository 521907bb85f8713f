// Runs the command and opens its reports in Chromium. A console error or a request fails the test.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const COMMAND = resolve(
  process.env.MATCHLIFT ?? fileURLToPath(new URL("../../../build/bin/matchlift", import.meta.url)),
);
const TIMEOUT = 20_000;

export const scratch = mkdtempSync(join(tmpdir(), "matchlift-page-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export const matchlift = (...words) => execFileSync(COMMAND, words, { encoding: "utf8", stdio: "pipe" });

/** Makes a value when it is first asked for. */
export function once(make) {
  let value;
  return () => (value ??= make());
}

/** The program's path, and why to skip its tests. Some systems have no such package; CI installs it, and fails without. */
export function findProgram(variable, names) {
  const path =
    process.env[variable] ??
    (process.env.PATH ?? "")
      .split(":")
      .flatMap((folder) => names.map((name) => `${folder}/${name}`))
      .find((file) => existsSync(file));
  const skip =
    path || process.env.CI ? false : `there is no ${names[0]} on the PATH, and ${variable} names none`;
  return { path, skip };
}

const { path: CHROMIUM, skip } = findProgram("CHROMIUM", ["chromium", "google-chrome"]);

export const browser = once(() =>
  chromium.launch({
    executablePath: CHROMIUM,
    chromiumSandbox: process.getuid() !== 0, // the sandbox refuses to run as root
  }),
);

export const closeBrowser = async () => skip || (await browser()).close();

/** `body` gets open(folder, fragment), which returns the page. `options` are those of a browser context. */
export function pageTest(name, body, options = {}) {
  test(name, { skip }, async () => {
    const context = await (
      await browser()
    ).newContext({ viewport: { width: 1280, height: 720 }, offline: true, ...options });
    context.setDefaultTimeout(TIMEOUT);
    const faults = [];
    context.on(
      "console",
      (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()),
    );
    context.on("weberror", (error) => faults.push(error.error().stack));
    context.on(
      "request",
      (request) =>
        (request.isNavigationRequest() && request.url().startsWith("file:")) || faults.push(request.url()),
    );
    try {
      await body(async (folder, fragment = "") => {
        const page = await context.newPage();
        await page.goto(`${pathToFileURL(join(folder, "report.html"))}#${fragment}`);
        return page;
      });
    } finally {
      await context.close();
      assert.deepEqual(faults, []);
    }
  });
}

/** Retries an assertion until the page has caught up. */
export async function eventually(check) {
  for (const start = Date.now(); Date.now() - start < TIMEOUT; await sleep(25)) {
    try {
      return await check();
    } catch (error) {
      if (!(error instanceof assert.AssertionError)) throw error;
    }
  }
  return check();
}

export const assertText = (locator, pattern) =>
  eventually(async () => assert.match(await locator.innerText(), pattern));

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

export async function openTab(page, name) {
  await page.getByRole("navigation").getByRole("link", { name }).click();
  await page.locator("nav [aria-current=page]", { hasText: name }).waitFor();
}

export const shownCount = async (page, name) =>
  Number((await page.locator(`[data-count=${name}]`).innerText()).replaceAll(",", ""));

export const stateOf = (page) => new URLSearchParams(new URL(page.url()).hash.split("?")[1]);

/** The path of the file that `act` makes the page save. */
export async function saved(page, act) {
  const [download] = await Promise.all([page.waitForEvent("download"), act()]);
  const path = join(mkdtempSync(join(scratch, "saved-")), download.suggestedFilename());
  await download.saveAs(path);
  return path;
}

export const loadFile = (page, contents) =>
  page
    .locator("[type=file]")
    .setInputFiles({ name: "mine.csv", mimeType: "text/csv", buffer: Buffer.from(contents) });

/** From now on, each canvas's `texts` has what was written on it since it was cleared. */
export const watchTexts = (page) =>
  page.evaluate(() => {
    const { prototype } = CanvasRenderingContext2D;
    const { clearRect, fillText } = prototype;
    prototype.clearRect = function (...box) {
      this.canvas.texts = [];
      clearRect.apply(this, box);
    };
    prototype.fillText = function (text, x, y, ...rest) {
      this.canvas.texts?.push({ text, x, y, width: this.measureText(text).width });
      fillText.call(this, text, x, y, ...rest);
    };
    const { toDataURL } = HTMLCanvasElement.prototype;
    HTMLCanvasElement.prototype.toDataURL = function (...all) {
      window.savedTexts = this.texts?.map(({ text }) => text).join("\n");
      return toDataURL.apply(this, all);
    };
  });

export const stageTexts = (page) => page.locator(".stage canvas").evaluate((canvas) => canvas.texts ?? []);

/** The PNG that a button saves, with its title and captions. */
export async function savedPicture(page, button = "Save picture") {
  await watchTexts(page);
  const png = readFileSync(await saved(page, () => press(page, button)));
  return { png, width: png.readUInt32BE(16), text: await page.evaluate(() => window.savedTexts) };
}

/** Where a position in one of two whole images, side by side, is in the window. */
export async function spotOf(page, side, { x, y }, [width, height]) {
  const GAP = 6;
  const box = await page.locator(".stage canvas").boundingBox();
  const pane = Math.floor((box.width - GAP) / 2);
  const scale = Math.min(pane / width, box.height / height);
  return [
    box.x + side * (box.width - pane) + pane / 2 + (x - (width - 1) / 2) * scale,
    box.y + box.height / 2 + (y - (height - 1) / 2) * scale,
  ];
}

/** Rows as objects. No cell may hold a line break. */
export function readCsv(...path) {
  const cellsOf = (line) =>
    [...`${line},`.matchAll(/"((?:[^"]|"")*)",|([^,]*),/gy)].map(
      ([, quoted, plain]) => plain ?? quoted.replaceAll('""', '"'),
    );
  const [header, ...rows] = readFileSync(join(...path), "utf8")
    .trimEnd()
    .split("\n")
    .map(cellsOf);
  return rows.map((row) => Object.fromEntries(header.map((name, k) => [name, row[k]])));
}
