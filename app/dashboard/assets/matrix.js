// Draws a bipartite graph as a table with a filled cell for each edge, and every name in view.
// Left vertices are always the rows, and right ones the columns.

import { html } from "./dom.js";
import { nouns } from "./format.js";

// As in the style sheet.
const LONGEST_NAME_PX = 170;
const SLANT = Math.sin((55 * Math.PI) / 180);

const pen = document.createElement("canvas").getContext("2d");

/** The width in pixels of the longest of these names, as a matrix writes them. */
function longestName(ids) {
  pen.font = `11.5px ${getComputedStyle(document.body).fontFamily}`;
  return ids.reduce((most, id) => Math.max(most, pen.measureText(id).width), 0);
}

/** A click on a name calls `open(side, id)`. A `timeline` goes between the names and the cells. */
export function drawMatrix(index, { rows, columns }, open, timeline) {
  const heading = (scope, side, { id }) =>
    html("th", { scope }, html("button", { title: id, click: () => open(side, id) }, id));
  const cell = (row, column) =>
    row.links.has(column)
      ? html("td", { class: "linked", title: `${row.id}\n${column.id}`, "aria-label": "edge" })
      : html("td", {});
  const timed = (part) => (timeline ? [html("td", { class: "timeline" }, part())] : []);
  const line = (row) => {
    const strip = timed(() => timeline.strip(row.id));
    const cells = columns.map((column) => cell(row, column));
    return html("tr", {}, heading("row", "left", row), ...strip, ...cells);
  };
  const names = columns.map((column) => heading("col", "right", column));
  const [down, across] = ["left", "right"].map((side) => nouns(index, side)[1]);
  const corners = [html("td", {}), ...timed(() => timeline.axis)];
  corners[0].append(html("span", { class: "down" }, `${down} ↓`));
  corners.at(-1).prepend(html("span", { class: "across" }, `${across} →`));
  const table = html(
    "table",
    {},
    html("thead", {}, html("tr", {}, ...corners, ...names)),
    html("tbody", {}, ...rows.map(line)),
  );

  // A rotated name takes no room of its own, so the table is told how much to leave.
  const longest = longestName(columns.map(({ id }) => id));
  const matrix = html("div", { class: "matrix" }, table);
  matrix.style.setProperty("--names", `${Math.min(longest, LONGEST_NAME_PX) * SLANT + 14}px`);
  table.onpointerover = table.onpointerleave = ({ type, target }) => {
    const at = type === "pointerover" ? target.closest("td, th")?.cellIndex - corners.length : -1;
    names.forEach((name, column) => name.classList.toggle("lit", column === at));
    timeline?.light(columns[at]?.id);
  };
  return matrix;
}
