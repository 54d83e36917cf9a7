// Compare: the trends of several indexes on the same windows, and the legend that chooses them.
//
// The view's `compare` joins their names with "/", which no name holds. A name's place there gives
// its style, so one that is taken out leaves its place empty, and the others keep their colours.

import { byId, changes, html } from "./dom.js";
import { timeScale, usualSpan } from "./time.js";
import { changeTrend, changeView } from "./view.js";

const COLOURS = 5;
const MOST = 2 * COLOURS;
const AT_FIRST = 4;

const legend = byId("legend");
const changed = changes();

const placesOf = (view) => view.compare?.split("/").slice(0, MOST) ?? [];

/**
 * Returns the first compared index that has rows, stretched to the span of all, with `lines`: the
 * metadata and the style of each. Returns nothing where the view compares none.
 */
export function compared(indexes, view) {
  const lines = placesOf(view).flatMap((name, place) => {
    const index = indexes.find((one) => one.name === name);
    return index ? [{ ...index, colour: `--line-${place % COLOURS}`, dashed: place >= COLOURS }] : [];
  });
  const filled = lines.filter((line) => line.events);
  if (!filled.length) return;
  const scale = timeScale(filled[0]);
  const spans = filled.filter((line) => timeScale(line).calendar === scale.calendar).map(usualSpan);
  const sorted = (end) =>
    spans.map((span) => span[end]).sort((a, b) => scale.position(a) - scale.position(b));
  const span = { usual_start: sorted("start")[0], usual_end: sorted("end").at(-1) };
  const shared = {
    identity: lines.map((line) => line.identity).join(),
    synthetic: lines.some((line) => line.synthetic),
    counts_only: lines.some((line) => line.counts_only),
    methods: filled[0].methods.filter((one) => filled.every((line) => line.methods.includes(one))),
  };
  return { ...filled[0], ...span, ...shared, lines };
}

export function showCompare(indexes, index, view) {
  const lines = index?.lines;
  document.body.classList.toggle("comparing", Boolean(lines));
  byId("compare").hidden = !lines && (indexes.length < 2 || !index?.events);
  byId("compare").ariaPressed = String(Boolean(lines));
  byId("compare").onclick = () => changeTrend({ compare: lines ? "" : likeliest(indexes, index) });
  if (!changed(view.compare, ...indexes.map(({ name }) => name)) || !lines) return;
  const focused = document.activeElement.value;
  const others = indexes.filter((one) => !lines.some(({ name }) => name === one.name));
  legend.replaceChildren(...[...lines, ...others].map((one) => entry(one, lines, placesOf(view))));
  [...legend.children].find((button) => button.value === focused)?.focus({ preventScroll: true });
}

/** Segments of one log have the same columns. */
function likeliest(indexes, index) {
  const columns = (one) => `${one.left_label} ${one.right_label} ${one.calendar}`;
  const others = indexes.filter(({ name }) => name !== index.name);
  const alike = others.filter((one) => columns(one) === columns(index));
  const largest = alike.sort((a, b) => b.events - a.events).slice(0, AT_FIRST - 1);
  return [index, ...largest].map(({ name }) => name).join("/");
}

function entry(index, lines, places) {
  const line = lines.find(({ name }) => name === index.name);
  const vacant = [...places, ""].findIndex((name) => !lines.some((one) => one.name === name));
  const click = () => {
    const next = [...places];
    next[line ? places.indexOf(line.name) : vacant] = line ? "" : index.name;
    changeView({ compare: next.join("/").replace(/\/+$/, "") });
  };
  const button = html("button", { click, value: index.name }, keyOf(line, titleOf(index)));
  button.ariaPressed = String(Boolean(line));
  button.disabled = line ? lines.length === 1 : vacant >= MOST;
  return button;
}

export const titleOf = (index) => index.segment?.value ?? index.name;

/** Some text, after a sample of the line's stroke. */
export function keyOf(line, text) {
  const key = html("span", { class: `legend label ${line?.dashed ? "dashed" : ""}` }, text);
  key.style.setProperty("--series", `var(${line?.colour ?? "--line"})`);
  return key;
}
