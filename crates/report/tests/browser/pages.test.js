// Real reports in a real browser. .ci/clients/browser.sh runs this.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { test } from "node:test";
import { OUT, flashlab, saved, withReport } from "./harness.js";
import { assertAt, assertLine, parse, read } from "./reading.js";

/** @typedef {import("playwright-core").Page} Page */

const POLICIES = ["lru", "cflru", "fab"];
const SIZES = [64, 256, 1024];
const FIELDS = ["buffer.hit_ratio", "buffer.write_backs", "nand.erases", "ftl.write_amplification", "time.busy_us"];

const set = (/** @type {string} */ settings) => settings.split(" ").flatMap((it) => ["--set", it]);
const SMALL = set("ftl.capacity=32MiB workload.pattern=hot-cold workload.requests=20000");
const BY_SIZE = ["--vary", `buffer.pages=${SIZES}`];
const STUDY = ["sweep", ...SMALL, "--ftl", "fast", "--vary", `buffer.policy=${POLICIES}`, ...BY_SIZE];

const at = (/** @type {any} */ result, /** @type {string} */ field) =>
  field.split(".").reduce((value, name) => value[name], result);
const chartOf = (/** @type {string} */ field) => field.replaceAll(/[._]/g, "-");
const figure = (/** @type {Page} */ page, /** @type {string} */ name) =>
  page.locator(`figure[data-name="${name}"]`);

/**
 * @param {any[]} results
 * @param {string} policy
 * @param {number} pages
 */
const find = (results, policy, pages) =>
  results.find(({ config: { buffer } }) => buffer.policy === policy && buffer.pages === pages);

/** @param {Page} page */
async function savedConfig(page) {
  await page.locator("details:has(#config) summary").click();
  return saved(page, page.getByRole("button", { name: /\.toml$/ }));
}

test("a study's lines and bars stand where its JSON says", () =>
  withReport("study", STUDY, async (page, results) => {
    for (const field of FIELDS) {
      const chart = await read(page, chartOf(field));
      for (const policy of POLICIES) {
        assertLine(chart, policy, SIZES, SIZES.map((pages) => at(find(results, policy, pages), field)));
      }
    }
    const merges = await read(page, "merges");
    assert.equal(merges.marks.length, 3 * results.length);
    for (const { series, tip, value, box } of merges.marks) {
      const [policy, size] = tip.split("\n");
      const { ftl } = find(results, policy, Number(size.split(" = ")[1]));
      assert.equal(value, ftl[series.replace(" ", "_")]);
      if (series === "full merges") {
        assertAt(merges.x, ftl.switch_merges + ftl.partial_merges + ftl.full_merges, box.right);
      }
    }
  }));

test("hover shows a value, and a hidden series is gone from page, hover and saved file", () =>
  withReport("study", STUDY, async (page, results) => {
    const chart = figure(page, "nand-erases");
    const tip = page.locator("#tip");
    await chart.locator('.series[data-series="fab"] circle').last().hover();
    const erases = find(results, "fab", 1024).nand.erases.toLocaleString("en");
    assert.equal(await tip.innerText(), `fab\nBuffer pages = 1024\nErases: ${erases}`);
    const place = await chart.locator(".hovered circle").boundingBox();

    const visible = () => page.locator('.series[data-series="fab"]:visible').count();
    const before = await visible();
    await chart.locator('.key[data-series="fab"]').click();
    assert.deepEqual([before >= FIELDS.length, await visible()], [true, 0]);
    await page.mouse.move(place?.x ?? 0, place?.y ?? 0);
    assert.doesNotMatch((await tip.textContent()) ?? "", /fab/);

    const file = await saved(page, chart.getByRole("button", { name: "Save SVG" }));
    const series = await page.evaluate((text) => {
      const svg = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
      const parts = svg instanceof SVGSVGElement ? [...svg.querySelectorAll("[data-series]")] : [];
      return parts.map((part) => part.getAttribute("data-series"));
    }, readFileSync(file, "utf8"));
    assert.deepEqual(series, ["lru", "cflru", "lru", "cflru"]);

    await chart.locator('.key[data-series="fab"]').click({ modifiers: ["Shift"] });
    assert.deepEqual([await chart.locator(".series:visible").count(), await visible()], [1, before]);
  }));

test("the table sorts by number, and the page's config repeats the study", () =>
  withReport("study", STUDY, async (page, results) => {
    const heading = page.getByRole("columnheader", { name: /^Erases( .)?$/ });
    const index = await heading.evaluate((cell) => /** @type {HTMLTableCellElement} */ (cell).cellIndex);
    const column = async () => (await page.locator(`td:nth-child(${index + 1})`).allInnerTexts()).map(parse);
    /** @type {number[]} */
    const erases = results.map((/** @type {any} */ result) => result.nand.erases);
    assert.deepEqual(await column(), erases);
    await heading.click();
    assert.deepEqual(await column(), erases.sort((a, b) => a - b));
    await heading.press("Enter");
    assert.deepEqual(await column(), erases.reverse());
    assert.deepEqual(JSON.parse(flashlab(["sweep", "-c", await savedConfig(page), "--json"])), results);
  }));

test("every policy at once gets sorted bars, whose lengths are its figures", () =>
  withReport("policies", ["sweep", ...SMALL, "--vary", "buffer.policy=all", ...BY_SIZE], async (page, results) => {
    const { marks } = await read(page, "buffer-write-backs");
    const measured = marks.filter(({ series }) => series !== "least possible");
    assert.ok(measured.length > 40 * SIZES.length);
    assert.equal(measured.length, results.length);
    const longest = measured.reduce((a, b) => (a.value > b.value ? a : b));
    for (const { series, panel, value, box } of measured) {
      assert.equal(value, find(results, series, Number(panel.split(" = ")[1])).buffer.write_backs);
      assert.ok(Math.abs(box.width - (longest.box.width * value) / longest.value) < 0.2);
    }
    const last = measured.filter(({ panel }) => panel.endsWith("1024"));
    assert.ok(last[0].value < last[last.length - 1].value);
  }));

test("with a baseline, bars and table show the ratios of the JSON, and their geometric mean", () => {
  const traces = ["zipf", "hot-cold"].map((pattern) => {
    flashlab(["trace", "gen", ...SMALL, ...set(`workload.pattern=${pattern}`), "-o", `${pattern}.spc`]);
    return `${pattern}.spc`;
  });
  const ratios = ["--vary", `buffer.policy=${POLICIES}`, "--baseline", "lru", "--columns", "nand.erases"];
  return withReport("baseline", ["sweep", ...traces, "--ftl", "fast", ...ratios], async (page, results) => {
    const ratio = (/** @type {number} */ point) => results[point].nand.erases / results[point - (point % 3)].nand.erases;
    const figures = POLICIES.map((_, it) => [ratio(it), ratio(it + 3), Math.sqrt(ratio(it) * ratio(it + 3))]);
    const { x, marks } = await read(page, "nand-erases");
    assert.equal(marks.length, 9);
    marks.forEach(({ box }, index) => assertAt(x, figures[index % 3][Math.floor(index / 3)], box.right));
    assert.deepEqual(await page.locator("th").allInnerTexts(), ["Policy", "zipf", "hot-cold", "Geometric\nmean"]);
    assert.deepEqual(await page.locator("td.number").allInnerTexts(), figures.flat().map((it) => it.toFixed(3)));
  });
});

test("a timed run's wear and latency stand where its JSON says, and its config repeats it", () =>
  withReport("run", ["run", ...SMALL, ...set("timing.enabled=true buffer.pages=64")], async (page, result) => {
    const { wear, history, latency } = result;
    const map = await read(page, "wear-map");
    assert.deepEqual(map.marks.map(({ value }) => value), wear.map.erases);
    await figure(page, "wear-map").locator(".mark").nth(70).hover();
    assert.equal(await page.locator("#tip").innerText(), `block 70\nErases: ${wear.map.erases[70]}`);

    const causes = await read(page, "writes-by-cause");
    const written = [result.ftl.writes, result.ftl.copies].map((pages) => pages * result.device.page_bytes);
    assert.deepEqual(causes.marks.map(({ value }) => value), written);
    for (const { value, box } of causes.marks) assertAt(causes.x, value, box.right);

    const histogram = await read(page, "erase-histogram");
    const bins = wear.histogram.filter((/** @type {any} */ bin) => bin.blocks > 0);
    assert.equal(histogram.marks.length, bins.length);
    histogram.marks.forEach(({ value, box }, index) => {
      assert.equal(value, bins[index].blocks);
      assertAt(histogram.x, (bins[index].from + bins[index].to) / 2, box.x + box.width / 2);
      if (box.height > 2) assertAt(histogram.y, value, box.top);
    });

    for (const [name, field] of [["least worn", "min"], ["mean", "mean"], ["most worn", "max"]]) {
      assertLine(await read(page, "wear-over-time"), name, history.requests, history[`wear_${field}`]);
    }
    const overTime = await read(page, "latency-over-time");
    assertLine(overTime, "write max", latency.history.time_us, latency.history.write_max_us);
    const distribution = await read(page, "latency-distribution");
    const writes = distribution.marks.filter(({ series }) => series === "write");
    assert.deepEqual(writes.map(({ value }) => value), latency.write.quantiles.map((/** @type {number[]} */ it) => it[1]));
    for (const { value, box } of writes) assertAt(distribution.y, value, box.y + box.height / 2);
    assert.deepEqual(JSON.parse(flashlab(["run", "-c", await savedConfig(page), "--json"])), result);
  }));

test("a lifetime is charted against the bytes written, with its bad blocks apart", () =>
  withReport("lifetime", ["lifetime", ...SMALL, ...set("nand.endurance=30 nand.bad_block_count=5")], async (page, { history, nand }) => {
    assertLine(await read(page, "wear-over-time"), "most worn", history.host_bytes_written, history.wear_max);
    assert.equal((await read(page, "erases-over-time")).y.label, "Erases so far");
    assert.match(await page.locator("dl").innerText(), /first block worn out after/);
    const bad = (await read(page, "wear-map")).marks.filter(({ tip }) => tip.includes("is bad"));
    assert.deepEqual([bad.length, bad.filter(({ value }) => value === 0).length], [nand.bad_blocks, 5]);
  }));

test("a million blocks make a small page that shows every erase", () => {
  const chip = set("nand.pages_per_block=4 ftl.capacity=8GiB ftl.over_provisioning=0.01 workload.requests=200000");
  return withReport("million", ["run", ...chip], async (page, { device, nand, wear }) => {
    assert.ok(device.physical_blocks > 1e6 && nand.erases > 0);
    assert.ok(readFileSync(resolve(OUT, "million.html")).length < 1e6);
    const erases = (await read(page, "wear-map")).marks.map(({ value, tip }) => {
      const [first, last] = tip.split(/[ \n]/)[1].split("-").map(parse);
      return Math.round(value * (last - first + 1));
    });
    assert.equal(erases.reduce((sum, cell) => sum + cell), nand.erases);
    assert.equal(Math.max(...(await read(page, "wear-map-max")).marks.map(({ value }) => value)), wear.max);
  });
});

test("a hostile trace name stays text", async () => {
  const name = `=<script>alert(1)<!--"'$(id)&amp;<img src=x onerror=alert(2)>.txt`;
  for (const trace of [name, "plain.txt"]) writeFileSync(resolve(OUT, trace), "W 5\nR 7\nW 9\n");
  const check = async (/** @type {Page} */ page) => {
    assert.ok((await page.locator("main").innerText()).includes(name.replace(".txt", "")));
    assert.equal(await page.locator("script, img").count(), 1);
  };
  await withReport("hostile-run", ["run", name], check);
  await withReport("hostile-traces", ["sweep", name, "plain.txt", "--vary", "seed=1,2"], check);
  await withReport("hostile-study", ["sweep", name, "plain.txt", ...BY_SIZE], check);
});

test("a trace's sizes and its map hold every read and write", () =>
  withReport("trace", ["trace", "stats", ...set("workload.pattern=hot-cold workload.requests=20000")], async (page, { trace }) => {
    for (const name of ["request-sizes", "addresses"]) {
      const { marks } = await read(page, name);
      for (const kind of ["reads", "writes"]) {
        const values = marks.filter(({ series }) => series === kind).map(({ value }) => value);
        assert.equal(values.reduce((sum, value) => sum + value, 0), trace[kind]);
      }
    }
  }));
