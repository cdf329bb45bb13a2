// Makes a report with the real binary and opens it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

export const OUT = resolve("out");

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());

/**
 * What flashlab prints, run in OUT.
 * @param {string[]} args
 */
export function flashlab(args) {
  const binary = process.env.FLASHLAB ?? "flashlab";
  return execFileSync(binary, args, { cwd: OUT, encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 28 });
}

/**
 * Opens the report of a command and runs `check` on it and on the same command's JSON.
 * Fails on any console message, error, dialog or request, and on text that a chart cuts off.
 * @param {string} name
 * @param {string[]} args
 * @param {(page: Page, json: any) => Promise<void>} check
 */
export async function withReport(name, args, check) {
  const json = JSON.parse(flashlab([...args, "--json", "--html", `${name}.html`]));
  const url = pathToFileURL(resolve(OUT, `${name}.html`)).href;
  const page = await browser.newPage({ viewport: { width: 1120, height: 900 } });
  /** @type {string[]} */
  const trouble = [];
  page.on("console", (message) => trouble.push(`console: ${message.text()}`));
  page.on("pageerror", (error) => trouble.push(`error: ${error.message}`));
  page.on("request", (request) => request.url() === url || trouble.push(`request: ${request.url()}`));
  page.on("dialog", (dialog) => {
    trouble.push(`dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  await page.goto(url);
  const clip = { x: 0, y: 0, width: 1120, height: 2400 };
  await page.screenshot({ path: resolve(OUT, `${name}.png`), fullPage: true, clip });
  assert.deepEqual(await page.locator("svg text").evaluateAll(cutOff), []);
  await check(page, json);
  await page.close();
  assert.deepEqual(trouble, []);
}

/** @param {Element[]} texts */
function cutOff(texts) {
  const sticksOut = (/** @type {Element} */ text) => {
    const box = text.getBoundingClientRect();
    const chart = text.closest("svg")?.getBoundingClientRect() ?? box;
    return box.left < chart.left || box.right > chart.right || box.top < chart.top || box.bottom > chart.bottom;
  };
  return texts.filter(sticksOut).map((text) => text.textContent);
}

/**
 * Presses a button and returns the file that it saves.
 * @param {Page} page
 * @param {import("playwright-core").Locator} button
 */
export async function saved(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), button.click()]);
  const path = resolve(OUT, download.suggestedFilename());
  await download.saveAs(path);
  return path;
}
