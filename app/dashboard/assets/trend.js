// The trend panel: butterflies against a model's, then activity and a ratio, window by window.
// Where indexes are compared, each chart has a line for each of them.
//
// The counts are look-ups and are drawn first. The model's curve costs a pass over each window, so
// it is a request of its own, and joins the chart when it comes.

import { Chart } from "./chart.js";
import { byId, changes, write } from "./dom.js";
import { count } from "./format.js";
import { followKeys, followPointer } from "./gestures.js";
import { Panel } from "./panel.js";
import { Query } from "./query.js";
import { sameWindow, timeScale, usualSpan } from "./time.js";
import { changeTrend, inspect } from "./view.js";
import { thinnedStep } from "./windows.js";

export const MODEL = "expected_butterflies,lift";
const MODEL_EDGES = 20e6;

const panel = new Panel(byId("trend"));
const counted = new Query();
const modelled = new Query();
const [frameChanged, marksChanged] = [changes(), changes()];

let charts = [];
let timeline = null;
let marks = { peaks: [], by: null, inspected: null };
let pointed = null;

const actions = {
  move: (at) => charts.forEach((chart) => chart.moveCursor(at)),
  pick: (at) => inspect(timeline.rows[at]),
  zoom: (from, to) => changeTrend(timeline.scale.range(from, to)),
  reset: () => changeTrend({ start: "", end: "" }),
};
followKeys(byId("charts"), () => timeline, actions);
byId("reset-zoom").onclick = actions.reset;
// A canvas does not follow the style sheet.
const dark = matchMedia("(prefers-color-scheme: dark)");
dark.addEventListener("change", () => timeline && plot());

/** Stands in for the trend while `query`, which it depends on, has no reply. */
export const awaitTrend = (query) => panel.show([query], () => {});

/** Returns the trend's reply with the model's figures so far, or null if there is none to show. */
export function showTrend(index, parameters, by) {
  byId("reset-zoom").hidden = !parameters.start && !parameters.end;
  const reply = counted.ask(index, "trend", parameters);
  write(byId("trend-title"), index.lines ? "Compare" : "Is this window unusual?");
  const wanted = reply && !isEmpty(reply) && !index.counts_only && !index.lines;
  const sameRows = wanted && { step: modelStep(reply), width: reply.width, metrics: MODEL };
  const model = wanted ? modelled.ask(index, "trend", { ...parameters, ...sameRows }) : null;
  const refusal = wanted && !model && modelled.error;
  byId("expected").hidden = !wanted;
  byId("expected").dataset.state = model ? "drawn" : refusal ? "refused" : "waiting";
  write(byId("trend-fault"), refusal ? `The curve of chance is missing. ${refusal.message}` : "");

  const ratio = by === "lift" && !index.lines && !index.counts_only ? "lift" : "bcc";
  panel.show([counted], () => draw(index, reply, model, ratio), model, ratio, styles(index.lines));
  if (!reply || !panel.ready) return null;
  return { ...reply, ...timeline };
}

/** The trend's window with a span nearest to its middle, or the span itself if that is longer. */
export function windowAround(span) {
  const { rows, scale } = timeline;
  const [start, end] = scale.extent(span);
  const overhang = (row) => Math.max(scale.extent(row)[0] - start, end - scale.extent(row)[1]);
  const best = rows.reduce((one, other) => (overhang(other) < overhang(one) ? other : one));
  const [from, to] = scale.extent(best);
  return end - start > to - from ? span : best;
}

const styles = (lines) => `${lines?.map(({ colour, dashed }) => colour + dashed)}`;

/** The step of the rows that have the model's figures. */
export const modelStep = (trend) => thinnedStep(trend, MODEL_EDGES);

/** Numbers the peaks on the curve that they are ranked by, and shades the inspected window. */
export function markTrend(peaks, by, inspected) {
  marks = { peaks, by, inspected };
  if (!marksChanged(JSON.stringify(marks), timeline, charts)) return;
  const marked = charts.find((chart) => chart.metric === by) ?? charts[0];
  for (const chart of charts) {
    chart.mark(chart === marked ? peaks : [], inspect);
    chart.shade(inspected);
  }
  read(pointed);
}

const isEmpty = (trend) => !trend.rows.some((row) => row.edges || row.butterflies);

function draw(index, reply, model, ratio) {
  const scale = timeScale(index);
  const own = (line) => reply.rows.filter((row) => row.index === line.name);
  const lines = index.lines?.map((line) => ({ ...line, rows: own(line) }));
  const rows = lines?.[0].rows ?? withModel(reply.rows, model);
  write(byId("trend-summary"), summary({ ...reply, rows }));
  if (isEmpty(reply)) {
    const span = scale.label(usualSpan(index));
    return `There are no edges to show in this range. The index covers ${span}.`;
  }
  timeline = { ...arrange(rows, scale), ratio, lines };
  plot();
}

/** As rows arrive the model's reply may lag, and counts only for windows that it still describes. */
function withModel(rows, model) {
  const key = (row) => `${row.start} ${row.end} ${row.edges} ${row.three_paths}`;
  const known = new Map(model?.rows.map((row) => [key(row), row]));
  return rows.map((row) => ({ ...known.get(key(row)), ...row }));
}

function summary({ rows, width, step, method, exact }) {
  const band = method === "bounds" ? "certain bounds" : "95% interval";
  const accuracy = exact ? "exact counts" : `${method} estimate, with its ${band} as a band`;
  return `${count(rows.length, "window")} of ${width}, every ${step} · ${accuracy}`;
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
  const { scale, ratio, lines } = timeline;
  if (frameChanged(scale.timeZone, ratio, styles(lines), dark.matches)) {
    for (const chart of charts) chart.destroy();
    for (const metric of ["bcc", "lift"]) byId(metric).hidden = metric !== ratio;
    charts = ["butterflies", "edges", ratio].map((id) => new Chart(byId(id), timeline, read));
    for (const chart of charts) followPointer(chart.plot, actions);
  } else {
    for (const chart of charts) chart.update(timeline);
  }
  markTrend(marks.peaks, marks.by, marks.inspected);
}

/** Shows the values under the cursor, or without one those of the inspected window. */
function read(at) {
  pointed = at;
  const place = at ?? timeline.rows.findIndex((row) => sameWindow(row, marks.inspected));
  for (const chart of charts) chart.read(place);
}
