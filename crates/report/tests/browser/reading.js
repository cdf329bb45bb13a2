// Reads a chart as a person would: from where its marks stand between the labels of its axes.

import assert from "node:assert/strict";

/** @typedef {{label: string, ticks: {text: string, at: number}[]}} Axis */
/** @typedef {{series: string, value: number, tip: string, panel: string, box: DOMRect}} Mark */
/** @typedef {{x: Axis, y: Axis, marks: Mark[]}} Reading */

/** Coordinates are rounded to a tenth of a pixel, and ticks far from a mark multiply that. */
const TOLERANCE = 0.6;

/** @type {Record<string, number>} */
const UNITS = {
  "": 1, "%": 0.01, millions: 1e6, billions: 1e9, us: 1, ms: 1e3, s: 1e6, uJ: 1e-6, mJ: 1e-3, J: 1,
  kJ: 1e3, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30,
};

/**
 * The number in a text such as `1,500 ms`, in the unit of the JSON result.
 * @param {string} text
 */
export function parse(text) {
  const [, digits, unit] = /^([\d,.]+) ?(.*)$/.exec(text) ?? assert.fail(`no number: ${text}`);
  return Number(digits.replaceAll(",", "")) * UNITS[unit];
}

/**
 * @param {import("playwright-core").Page} page
 * @param {string} name
 * @returns {Promise<Reading>}
 */
export function read(page, name) {
  return page.locator(`figure[data-name="${name}"] svg`).evaluate((svg) => {
    const axis = (/** @type {"x" | "y"} */ which) => ({
      label: svg.querySelector(`.label.${which}`)?.textContent ?? "",
      ticks: [...svg.querySelectorAll(`text.tick.${which}`)].map((tick) => {
        const anchor = new DOMPoint(Number(tick.getAttribute("x")), Number(tick.getAttribute("y")));
        const screen = /** @type {SVGTextElement} */ (tick).getScreenCTM() ?? undefined;
        return { text: tick.textContent ?? "", at: anchor.matrixTransform(screen)[which] };
      }),
    });
    const marks = [...svg.querySelectorAll(".mark")].map((mark) => ({
      series: mark.closest("[data-series]")?.getAttribute("data-series") ?? "",
      value: Number(mark.getAttribute("data-value")),
      tip: mark.getAttribute("aria-label") ?? "",
      panel: mark.closest(".panel")?.querySelector(".title")?.textContent ?? "",
      box: (mark.querySelector("circle") ?? mark).getBoundingClientRect().toJSON(),
    }));
    return { x: axis("x"), y: axis("y"), marks };
  });
}

/**
 * Asserts that `pixel` is where the labels of `axis` put `value`.
 * @param {Axis} axis
 * @param {number} value
 * @param {number} pixel
 */
export function assertAt({ label, ticks }, value, pixel) {
  const note = /\((.*)\)$/.exec(label)?.[1] ?? "";
  const [scale, unit] = note === "log scale" ? [Math.log, 1] : [Number, UNITS[note]];
  const known = ticks.map(({ text, at }) => ({ place: scale(parse(text) * unit), at }));
  const finite = known.filter(({ place }) => Number.isFinite(place));
  const [first, last] = [finite[0], finite[finite.length - 1]];
  const share = (scale(value) - first.place) / (last.place - first.place);
  const expected = Number.isFinite(share) ? first.at + share * (last.at - first.at) : known[0].at;
  assert.ok(Math.abs(pixel - expected) <= TOLERANCE, `${label}: ${value} at ${pixel}, not ${expected}`);
}

/**
 * Asserts that a series of a line chart has exactly these points; those without a y are left out.
 * @param {Reading} chart
 * @param {string} series
 * @param {number[]} xs
 * @param {(number | null)[]} ys
 */
export function assertLine(chart, series, xs, ys) {
  const marks = chart.marks.filter((mark) => mark.series === series);
  const places = xs.filter((_, index) => ys[index] !== null);
  assert.ok(marks.length > 0, `no marks of "${series}"`);
  assert.deepEqual(marks.map(({ value }) => value), ys.filter((y) => y !== null));
  marks.forEach(({ value, box }, index) => {
    assertAt(chart.x, places[index], box.x + box.width / 2);
    assertAt(chart.y, value, box.y + box.height / 2);
  });
}
