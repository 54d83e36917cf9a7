// The trend panel: butterflies and BCC over time, for the whole graph or one ego network.

import { getJson } from "./api.js";
import { Chart } from "./chart.js";
import { byId } from "./dom.js";
import { formatCount } from "./format.js";
import { followKeys, followPointer } from "./gestures.js";
import { Panel } from "./panel.js";
import { sameWindow, timeScale } from "./time.js";
import { changeTrend, changeView, inspect } from "./view.js";

const panel = new Panel(byId("trend"));
const reset = () => changeTrend({ start: "", end: "" });

let charts = [];
let timeline = null;
let marks = { peaks: [], by: null, inspected: null };

byId("reset-zoom").onclick = reset;
byId("leave-ego").onclick = () => changeView({ side: "", vertex: "" });
// A canvas does not follow the style sheet.
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => timeline && plot());

/** Resolves to the trend's reply, or to null. */
export function showTrend(index, view, url) {
  byId("trend-title").textContent = view.vertex ? `Trend around ${view.vertex}` : "Trend";
  byId("leave-ego").hidden = !view.vertex;
  byId("reset-zoom").hidden = !view.start && !view.end;
  return panel.load(url, (signal) => getJson(url, signal), (reply) => draw(index, reply));
}

/** Numbers the peaks on the curve that they are ranked by, and shades the inspected window. */
export function markTrend(peaks, by, inspected) {
  marks = { peaks, by, inspected };
  for (const chart of charts) {
    chart.mark(chart.metric === by ? peaks : [], inspect);
    chart.shade(inspected);
  }
  read(null);
}

export const isEmpty = (trend) => !trend.rows.some((row) => row.edges || row.butterflies);

function draw(index, reply) {
  byId("trend-summary").textContent = summary(reply);
  if (isEmpty(reply)) {
    const span = timeScale(index).label(index);
    return `There are no edges to show in this range. The index covers ${span}.`;
  }
  timeline = arrange(reply.rows, timeScale(index));
  marks = { peaks: [], by: null, inspected: null };
  plot();
}

function summary({ rows, width, step, method, exact }) {
  const band = method === "bounds" ? "certain bounds" : "95% interval";
  const windows = `${formatCount(rows.length)} ${rows.length === 1 ? "window" : "windows"}`;
  const accuracy = exact ? "exact" : `${method} estimate, with its ${band} as a band`;
  return `${windows} of ${width}, every ${step} · ${accuracy}`;
}

/** Places each row in the middle of the step that it ends with, whatever its width. */
function arrange(rows, scale) {
  const extents = rows.map(scale.extent);
  const ends = extents.map(([, end]) => end);
  const first = rows.length > 1 ? Math.max(extents[0][0], 2 * ends[0] - ends[1]) : extents[0][0];
  const positions = ends.map((end, at) => ((ends[at - 1] ?? first) + end) / 2);
  const last = ends.at(-1);
  return { rows, scale, positions, extent: first < last ? [first, last] : [last - 1, last + 1] };
}

function plot() {
  const { rows, scale } = timeline;
  for (const chart of charts) chart.destroy();
  charts = [byId("butterflies"), byId("bcc")].map((figure) => new Chart(figure, timeline, read));
  const actions = {
    move: (at) => charts.forEach((chart) => chart.moveCursor(at)),
    pick: (at) => inspect(rows[at]),
    zoom: (from, to) => changeTrend(scale.range(from, to)),
    reset,
  };
  for (const chart of charts) followPointer(chart.plot, actions);
  followKeys(byId("charts"), timeline, actions);
  markTrend(marks.peaks, marks.by, marks.inspected);
}

/** Shows the values under the cursor, or without one those of the inspected window. */
function read(at) {
  const row = timeline?.rows[at] ?? timeline?.rows.find((one) => sameWindow(one, marks.inspected));
  for (const chart of charts) chart.read(row);
}
