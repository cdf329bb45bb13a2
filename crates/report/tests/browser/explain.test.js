// The page of `explain --html` in a real browser. .ci/clients/browser.sh runs this.

import assert from "node:assert/strict";
import { resolve } from "node:path";
import { test } from "node:test";
import { OUT, withReport } from "./harness.js";

/** @typedef {import("playwright-core").Page} Page */

const explain = (/** @type {string} */ refs, /** @type {string} */ flags) => [
  ...["explain", "--tiny", "--refs", refs],
  ...flags.split(" "),
];
const MERGES = explain("W1 W5 W9 W2 W6 W10", "--policy none --ftl bast --versus fast");
const position = (/** @type {Page} */ page) => page.locator("#position").innerText();

/**
 * The state and the page of each cell that a side shows, block by block.
 * @param {Element} side
 */
const drawn = (side) =>
  [...side.querySelectorAll(".block")].map((block) => ({
    erases: parseInt(block.querySelector(".erases")?.textContent ?? ""),
    pages: [...block.querySelectorAll(".cell")].map((cell) => `${cell.classList[1]} ${cell.textContent}`),
  }));

/**
 * The same from the JSON.
 * @param {{ erases: number, pages: { state: string, page?: number }[] }[]} blocks
 */
const expected = (blocks) =>
  blocks.map(({ erases, pages }) => ({ erases, pages: pages.map((it) => `${it.state} ${it.page ?? ""}`) }));

/**
 * The block and the offset of the cell that each end of each arrow touches.
 * @param {Element} side
 */
function arrowEnds(side) {
  const origin = side.querySelector(".arrows")?.getBoundingClientRect() ?? new DOMRect();
  const cells = [...side.querySelectorAll(".block")].flatMap((it, block) =>
    [...it.querySelectorAll(".cell")].map((cell, offset) => ({ block, offset, box: cell.getBoundingClientRect() })),
  );
  const touched = (/** @type {SVGPathElement} */ path) => {
    const [x, y] = [path.getPointAtLength(0).x + origin.left, path.getPointAtLength(0).y + origin.top];
    const cell = cells.find(({ box }) => box.left - 1 < x && x < box.right + 1 && box.top < y && y < box.bottom);
    return { block: cell?.block, offset: cell?.offset };
  };
  return [...side.querySelectorAll(".arrows g")].map((arrow) => {
    const [line, head] = arrow.querySelectorAll("path");
    return { from: touched(line), to: touched(head) };
  });
}

test("each step ends with the blocks of the JSON, and each copy has its arrow, at any width", () =>
  withReport("explain-merges", MERGES, async (page, steps) => {
    for (const width of [1120, 360]) {
      await page.setViewportSize({ width, height: 900 });
      await page.keyboard.press("Home");
      let copies = 0;
      for (const step of steps) {
        /** @type {object[][]} */
        const arrows = [[], []];
        let part;
        do {
          await page.keyboard.press("ArrowRight");
          for (const side of [0, 1]) arrows[side].push(...(await page.locator(".side").nth(side).evaluate(arrowEnds)));
          part = /part (\d+) of (\d+)/.exec(await position(page));
        } while (part && part[1] !== part[2]);
        for (const [side, run] of [step, step.versus].entries()) {
          assert.deepEqual(await page.locator(".side").nth(side).evaluate(drawn), expected(run.blocks));
          const made = run.actions.flatMap((/** @type {any} */ action) => action.copies ?? []);
          assert.deepEqual(arrows[side], made.map((/** @type {any} */ { from, to }) => ({ from, to })));
          copies += made.length;
        }
      }
      assert.equal(copies, 28);
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    }
  }));

test("the keyboard alone reaches everything", () =>
  withReport("explain-keys", MERGES, async (page) => {
    const after = async (/** @type {string[]} */ ...keys) => {
      for (const key of keys) await page.keyboard.press(key);
      return position(page);
    };
    assert.equal(await after("ArrowLeft"), "Step 0 of 7");
    assert.equal(await after("PageDown", "ArrowRight", "ArrowRight"), "Step 3 of 7, part 1 of 3");
    assert.equal(await after("Shift+ArrowRight"), "Step 3 of 7, part 3 of 3");
    assert.equal(await after("Shift+PageUp"), "Step 2 of 7");
    assert.equal(await after("End", "ArrowRight"), "Step 7 of 7");
    assert.equal(await page.getByRole("button", { name: "Next" }).getAttribute("aria-disabled"), "true");
    assert.equal(await after("Home", "Tab", "Tab", "Enter", "Space"), "Step 2 of 7");
    await after("Tab", "Tab", "Tab", "ArrowLeft");
    assert.equal(await page.locator("nav :focus[aria-current]").innerText(), "W\u00a01");
    const label = "P3, log 0, 0 erases: valid 1, erased, erased, erased";
    assert.equal(await page.getByRole("img", { name: label }).count(), 1);
  }));

test("it plays at the chosen pace, pauses, and stops at the end", () =>
  withReport("explain-play", explain("Wa Rb Rc Rd Re", "--policy cflru --buffer 4"), async (page) => {
    await page.clock.install();
    await page.clock.pauseAt(Date.now() + 3_600_000);
    await page.keyboard.press("Space");
    await page.clock.runFor(3100);
    assert.equal(await position(page), "Step 3 of 6");
    await page.getByRole("button", { name: "Pause" }).click();
    await page.clock.runFor(9000);
    assert.equal(await position(page), "Step 3 of 6");
    await page.getByLabel("Pace").selectOption("fast");
    await page.getByRole("button", { name: "Play" }).click();
    await page.clock.runFor(500);
    assert.match(await page.locator(".story").innerText(), /Read e: a miss\s+Victim b: it is the oldest clean page/);
    assert.deepEqual(await page.locator(".lists .chip").allInnerTexts(), ["a*", "c", "d", "e", "b"]);
    await page.clock.runFor(9000);
    assert.equal(await position(page), "Step 6 of 6");
    assert.equal(await page.locator("#play").innerText(), "Play");
  }));

/** The texts whose contrast with what lies behind them is below 4.5 to 1. */
function faintTexts() {
  const light = (/** @type {string} */ colour) => {
    const linear = (colour.match(/[\d.]+/g) ?? []).map((part) => ((Number(part) / 255 + 0.055) / 1.055) ** 2.4);
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05;
  };
  /** @type {(element: Element) => string} */
  const behind = (element) => {
    const own = getComputedStyle(element).backgroundColor;
    return own.startsWith("rgba") && element.parentElement ? behind(element.parentElement) : own;
  };
  const isFaint = (/** @type {Element} */ element) =>
    Math.abs(Math.log(light(getComputedStyle(element).color) / light(behind(element)))) < Math.log(4.5);
  return [...document.querySelectorAll("body :not(script, option)")].filter(isFaint).map((it) => it.outerHTML);
}

test("it reads in light and in dark, and without colour", () =>
  withReport("explain-colours", explain("W1 W5 W9 W2 R6 W10", "--policy arc --buffer 2 --ftl bast"), async (page) => {
    await page.getByRole("button", { name: "R 6" }).click();
    const papers = new Set();
    for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
      await page.emulateMedia({ colorScheme });
      assert.deepEqual(await page.evaluate(faintTexts), []);
      papers.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
      await page.screenshot({ path: resolve(OUT, `explain-${colorScheme}.png`), animations: "disabled" });
    }
    assert.equal(papers.size, 2);
    const shapes = await page.locator(".legend .cell:not(.new, .source)").evaluateAll((cells) =>
      cells.map((cell) => `${getComputedStyle(cell).borderStyle} ${getComputedStyle(cell).textDecorationLine}`),
    );
    assert.deepEqual(shapes, ["solid none", "solid line-through", "dotted none"]);
  }));
