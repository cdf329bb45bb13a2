// What a report does beyond showing itself. The page is complete without it.

/** How far from a mark the pointer may be, in pixels, and still get its value. */
const REACH = 24;

/**
 * @param {string} selector
 * @param {ParentNode} root
 * @returns {(HTMLElement | SVGElement)[]}
 */
function all(selector, root = document) {
  return /** @type {(HTMLElement | SVGElement)[]} */ ([...root.querySelectorAll(selector)]);
}

/**
 * Calls `action` on a click, and on Enter or the space bar.
 * @param {HTMLElement | SVGElement} element
 * @param {(event: MouseEvent | KeyboardEvent) => void} action
 */
function onPress(element, action) {
  element.tabIndex = 0;
  element.addEventListener("click", (event) => action(/** @type {MouseEvent} */ (event)));
  element.addEventListener("keydown", (event) => {
    if (event instanceof KeyboardEvent && ["Enter", " "].includes(event.key)) {
      event.preventDefault();
      action(event);
    }
  });
}

/**
 * @param {string} label
 * @param {string} file
 * @param {() => string} content
 */
function saveButton(label, file, content) {
  const button = Object.assign(document.createElement("button"), { textContent: label });
  button.addEventListener("click", () => {
    const href = URL.createObjectURL(new Blob([content()], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
  return button;
}

/**
 * The chart as it is shown, without the hidden series and their keys.
 * @param {SVGElement} svg
 */
function standAlone(svg) {
  const copy = /** @type {SVGElement} */ (svg.cloneNode(true));
  for (const hidden of all(".off", copy)) hidden.remove();
  return new XMLSerializer().serializeToString(copy);
}

/**
 * The visible marks that are nearest to the pointer: several, if they lie on top of each other.
 * @param {SVGElement} svg
 * @param {MouseEvent} pointer
 */
function marksAt(svg, { clientX: x, clientY: y }) {
  const measured = all(".mark:not(.off, .off *)", svg).map((mark) => {
    const dot = mark.querySelector("circle");
    const box = (dot ?? mark).getBoundingClientRect();
    const [dx, dy] = [x - box.x - box.width / 2, y - box.y - box.height / 2];
    const inside = Math.abs(dx) <= box.width / 2 + 0.5 && Math.abs(dy) <= box.height / 2 + 0.5;
    return { mark, dot, distance: dot ? Math.hypot(dx, dy) : inside ? 0 : Infinity };
  });
  const least = measured.reduce((least, { distance }) => Math.min(least, distance), REACH);
  const nearest = measured.filter(({ distance }) => distance <= least + 0.5);
  return nearest.filter(({ dot }, index) => dot || index === 0).map(({ mark }) => mark);
}

/**
 * @param {SVGElement} svg
 * @param {HTMLElement} tip
 */
function showValuesOnHover(svg, tip) {
  const clear = () => {
    for (const mark of all(".hovered", svg)) mark.classList.remove("hovered");
    tip.hidden = true;
  };
  // The browser would show a <title> too, a second later.
  for (const title of all(".mark > title", svg)) {
    title.parentElement?.setAttribute("aria-label", title.textContent ?? "");
    title.remove();
  }
  svg.addEventListener("mouseleave", clear);
  svg.addEventListener("mousemove", (event) => {
    clear();
    const marks = marksAt(svg, event);
    for (const mark of marks) mark.classList.add("hovered");
    tip.textContent = marks.map((mark) => mark.getAttribute("aria-label")).join("\n\n");
    tip.hidden = marks.length === 0;
    const left = Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20);
    const top = Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4);
    Object.assign(tip.style, { left: `${Math.max(left, 0)}px`, top: `${Math.max(top, 0)}px` });
  });
}

/** The names of the series that are hidden, in every chart. @type {Set<string | undefined>} */
const hidden = new Set();

/**
 * Hides or shows a series. With `alone`, shows only it, or all again if it was alone already.
 * @param {SVGElement} svg
 * @param {string | undefined} name
 * @param {boolean} alone
 */
function switchSeries(svg, name, alone) {
  if (alone) {
    const others = all(".key", svg).map((key) => key.dataset.series).filter((it) => it !== name);
    const wasAlone = others.every((other) => hidden.has(other));
    for (const other of others) hidden[wasAlone ? "delete" : "add"](other);
    hidden.delete(name);
  } else if (!hidden.delete(name)) {
    hidden.add(name);
  }
  for (const part of all("[data-series]")) {
    const off = hidden.has(part.dataset.series);
    part.classList.toggle("off", off);
    part.classList.remove("dim");
    if (part.matches(".key")) part.setAttribute("aria-pressed", String(!off));
  }
}

/** @param {SVGElement} svg */
function makeKeysSwitch(svg) {
  for (const key of all(".key", svg)) {
    const name = key.dataset.series;
    /** @param {boolean} on */
    const dimOthers = (on) => {
      for (const it of all(".series", svg)) it.classList.toggle("dim", on && it.dataset.series !== name);
    };
    key.setAttribute("role", "button");
    key.setAttribute("aria-pressed", "true");
    key.addEventListener("mouseenter", () => dimOthers(!hidden.has(name)));
    key.addEventListener("mouseleave", () => dimOthers(false));
    onPress(key, (event) => switchSeries(svg, name, event.shiftKey));
  }
}

/**
 * Numbers sort by value and names by the alphabet. Cells without a number come last.
 * @param {HTMLTableElement} table
 * @param {HTMLTableCellElement} heading
 */
function sortBy(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of all("th", table)) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, value: Number(cell.dataset.value), text: cell.textContent ?? "" };
  });
  rows.sort(
    (a, b) =>
      Number(Number.isNaN(a.value)) - Number(Number.isNaN(b.value)) ||
      sign * (a.value - b.value || a.text.localeCompare(b.text, "en", { numeric: true })),
  );
  for (const { row } of rows) table.tBodies[0].append(row);
}

const tip = Object.assign(document.createElement("div"), { id: "tip", hidden: true });
document.body.append(tip);
for (const figure of all("figure")) {
  const svg = /** @type {SVGElement} */ (figure.querySelector("svg"));
  showValuesOnHover(svg, tip);
  makeKeysSwitch(svg);
  figure.append(saveButton("Save SVG", `${figure.dataset.name}.svg`, () => standAlone(svg)));
}
document.querySelector("section:has(.key) h2")?.after(
  Object.assign(document.createElement("p"), {
    className: "note hint",
    textContent: "Point at a value to read it. Click a name to hide it; shift-click to see it alone.",
  }),
);
for (const table of document.querySelectorAll("table")) {
  for (const heading of table.querySelectorAll("th")) onPress(heading, () => sortBy(table, heading));
}
for (const config of all("#config")) {
  const file = config.dataset.file ?? "";
  config.before(saveButton(`Save ${file}`, file, () => config.textContent ?? ""));
}
