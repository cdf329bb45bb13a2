// Steps and plays through the run of `flashlab explain --html`.

/**
 * @typedef {{ block: number, offset: number }} Place
 * @typedef {{ from: Place | null, to: Place }} Transfer
 * @typedef {object} Frame What one run shows at one time. Markup is given as indices of `pieces`.
 * @property {number} story
 * @property {number} lists
 * @property {number} totals
 * @property {number[]} blocks
 * @property {Transfer[]} transfers
 * @property {number[]} erased
 */

const SVG = "http://www.w3.org/2000/svg";

/**
 * @param {string} selector
 * @param {ParentNode} root
 */
function one(selector, root = document) {
  return /** @type {HTMLElement} */ (root.querySelector(selector));
}

/** For each step and each run, `steps` has one frame or more.
 * @type {{ pieces: string[], steps: Frame[][][] }} */
const { pieces, steps } = JSON.parse(one("#run").textContent ?? "");
const sides = [...document.querySelectorAll(".side")];
const references = [...one("nav").querySelectorAll("button")];
const pace = /** @type {HTMLSelectElement} */ (one("#pace"));

const partsOf = (/** @type {number} */ step) => Math.max(...steps[step].map((frames) => frames.length));
/** Everywhere that the page can stand, in order. */
const stops = steps.flatMap((_, step) => Array.from({ length: partsOf(step) }, (_, part) => ({ step, part })));

let current = 0;
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;
/** The piece in each element, so that a screen reader hears only of changes.
 * @type {Map<Element, number>} */
const shown = new Map();

/**
 * @param {Element} element
 * @param {number} piece
 */
function fill(element, piece) {
  if (shown.get(element) !== piece) element.innerHTML = pieces[piece];
  shown.set(element, piece);
}

/**
 * @param {Element} side
 * @param {Frame} frame
 */
function showFrame(side, frame) {
  fill(one(".story", side), frame.story);
  const lists = one(".lists", side);
  fill(lists, frame.lists);
  // Once the lists have needed another row they keep it, so that the blocks do not jump about.
  lists.style.minHeight = `${lists.offsetHeight}px`;
  fill(one(".totals", side), frame.totals);
  const blocks = one(".blocks", side);
  blocks.style.setProperty("--count", String(frame.blocks.length || 1));
  blocks.innerHTML = frame.blocks.map((piece) => pieces[piece]).join("");
  for (const block of frame.erased) blocks.children[block].classList.add("wiped");
  /** A block that has turned bad has no pages.
   * @type {(place: Place) => Element | undefined} */
  const cell = (place) => blocks.children[place.block].querySelectorAll(".cell")[place.offset];
  const arrows = one(".arrows", side);
  arrows.replaceChildren();
  for (const { from, to } of frame.transfers) {
    const [source, target] = [from && cell(from), cell(to)];
    target?.classList.add("new");
    source?.classList.add("source");
    if (source && target) arrows.append(arrow(source, target, arrows.getBoundingClientRect()));
  }
}

/**
 * A line that runs in the gap above the target's row, where it hides no number.
 * @param {Element} source
 * @param {Element} target
 * @param {DOMRect} origin
 */
function arrow(source, target, origin) {
  const [from, to] = [source.getBoundingClientRect(), target.getBoundingClientRect()];
  const em = parseFloat(getComputedStyle(target.parentElement ?? target).fontSize);
  const leaves = to.left >= from.left ? 1 : -1;
  const arrives = to.left > from.left ? 1 : -1;
  const [x1, y1] = [(leaves > 0 ? from.right : from.left) - origin.left, from.top + from.height / 2 - origin.top];
  const [x2, y2] = [(arrives > 0 ? to.left : to.right) - origin.left, to.top + to.height / 2 - origin.top];
  const [lane, bend, head] = [to.top - origin.top - 0.35 * em, 0.75 * em, 0.55 * em];
  const end = x2 - arrives * head;
  const line =
    Math.abs(x2 - x1) < 4 * em
      ? `C ${x1 + leaves * bend} ${y1} ${end - arrives * bend} ${y2} ${end} ${y2}`
      : `C ${x1 + leaves * 1.5 * bend} ${y1} ${x1 + leaves * 0.5 * bend} ${lane} ${x1 + leaves * 2.2 * bend} ${lane} ` +
        `H ${end - arrives * 1.7 * bend} C ${end - arrives * 0.4 * bend} ${lane} ${end - arrives * bend} ${y2} ${end} ${y2}`;
  const group = document.createElementNS(SVG, "g");
  group.innerHTML =
    `<path class="line" pathLength="1" d="M ${x1} ${y1} ${line}"/><circle cx="${x1}" cy="${y1}" r="${0.2 * em}"/>` +
    `<path d="M ${x2} ${y2} L ${end} ${y2 - 0.6 * head} V ${y2 + 0.6 * head} Z"/>`;
  return group;
}

function show() {
  const { step, part } = stops[current];
  // A run with fewer parts waits at its last.
  sides.forEach((side, index) => showFrame(side, steps[step][index][Math.min(part, steps[step][index].length - 1)]));
  const parts = partsOf(step) > 1 ? `, part ${part + 1} of ${partsOf(step)}` : "";
  one("#position").textContent = `Step ${step} of ${steps.length - 1}${parts}`;
  one("#back").ariaDisabled = String(current === 0);
  one("#next").ariaDisabled = String(current === stops.length - 1);
  const [strip, chosen] = [one("nav"), references[step]];
  const hasFocus = strip.contains(document.activeElement);
  references.forEach((button, index) => {
    button.ariaCurrent = index === step ? "step" : null;
    button.tabIndex = index === step ? 0 : -1;
  });
  if (hasFocus) chosen.focus({ preventScroll: true });
  strip.scrollLeft = chosen.offsetLeft - (strip.clientWidth - chosen.offsetWidth) / 2;
}

/** @param {number} stop */
function goTo(stop) {
  pause();
  current = Math.max(0, Math.min(stop, stops.length - 1));
  show();
}

/** Goes to where a step is complete.
 * @param {number} step */
function goToStep(step) {
  goTo(stops.findLastIndex((stop) => stop.step <= step));
}

function pause() {
  clearTimeout(timer);
  timer = undefined;
  one("#play").textContent = "Play";
}

function play() {
  goTo(current === stops.length - 1 ? 0 : current + 1);
  if (current === stops.length - 1) return;
  timer = setTimeout(play, Number(pace.value));
  one("#play").textContent = "Pause";
}

const playOrPause = () => (timer === undefined ? play() : pause());

/**
 * @param {number} direction
 * @param {boolean} wholeStep
 */
function move(direction, wholeStep) {
  const { step } = stops[current];
  const isUnfinished = direction > 0 && stops[current + 1]?.step === step;
  if (wholeStep) goToStep(isUnfinished ? step : step + direction);
  else goTo(current + direction);
}

/** A presenter's remote control sends Page Up and Page Down.
 * @type {Record<string, (shift: boolean) => void>} */
const KEYS = {
  ArrowLeft: (shift) => move(-1, shift),
  ArrowRight: (shift) => move(1, shift),
  PageUp: (shift) => move(-1, shift),
  PageDown: (shift) => move(1, shift),
  Home: () => goTo(0),
  End: () => goTo(stops.length - 1),
  " ": playOrPause,
};

document.addEventListener("keydown", (event) => {
  const pressesButton = event.key === " " && event.target instanceof HTMLButtonElement;
  if (event.altKey || event.ctrlKey || event.metaKey || event.target === pace || pressesButton) return;
  if (Object.hasOwn(KEYS, event.key)) {
    event.preventDefault();
    KEYS[event.key](event.shiftKey);
  }
});
one("#back").addEventListener("click", (event) => move(-1, event.shiftKey));
one("#next").addEventListener("click", (event) => move(1, event.shiftKey));
one("#play").addEventListener("click", playOrPause);
references.forEach((button, step) =>
  button.addEventListener("click", () => goTo(stops.findIndex((stop) => stop.step === step))),
);
addEventListener("resize", () => {
  for (const side of sides) one(".lists", side).style.minHeight = "";
  show();
});
show();
