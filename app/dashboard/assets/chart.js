// One metric's curve, drawn by uPlot, with its interval band, peak markers and inspected window.
//
// The figure's id names the metric, and the style sheet gives its colour and its height.

import { keyOf } from "./compare.js";
import { html } from "./dom.js";
import { METRICS, formatMean, formatMetric } from "./format.js";
import { labelTicks } from "./ticks.js";

const MARKER_PX = 18;
const FEW_ROWS = 60;
const RATIOS = ["bcc", "lift"];
const WHOLE_STEPS = [...Array(19).keys()].flatMap((power) => [1, 2, 5].map((by) => by * 10 ** power));

export class Chart {
  #shade = html("div", { class: "inspected", hidden: "" });
  #inspected = null;
  #markers = [];

  /**
   * `timeline` has the `rows`, their `positions` on the axis, the axis's `extent` and `scale`.
   * Where indexes are compared, it also has `lines`, each with rows of its own.
   */
  constructor(figure, timeline, onCursor) {
    this.metric = figure.id;
    this.timeline = timeline;
    this.readout = figure.querySelector("output");
    const frame = figure.querySelector(".plot");
    const size = () => ({ width: frame.clientWidth, height: frame.clientHeight });
    const hooks = {
      draw: [(plot) => this.#place(plot)],
      setCursor: [(plot) => onCursor(plot.cursor.idx)],
    };
    const settings = { ...options(figure, () => this.timeline), ...size(), hooks };
    this.plot = new uPlot(settings, columns(this.metric, timeline), frame);
    this.plot.under.append(this.#shade);
    this.resizer = new ResizeObserver(() => frame.clientWidth && this.plot.setSize(size()));
    this.resizer.observe(frame);
  }

  /** Takes other rows on the same scale, and keeps the cursor and a drag under way. */
  update(timeline) {
    this.timeline = timeline;
    this.mark([]);
    this.plot.setData(columns(this.metric, timeline));
  }

  destroy() {
    this.resizer.disconnect();
    this.plot.destroy();
  }

  /** Writes the values of the row at a place above the curve. */
  read(at) {
    const { rows, lines, scale } = this.timeline;
    const row = rows[at];
    if (!row) return this.readout.replaceChildren();
    const parts = lines
      ? lines.map((line) => keyOf(line, formatMetric(line.rows[at], this.metric)))
      : [html("strong", {}, formatMetric(row, this.metric, { interval: true }))];
    if (this.metric === (lines ? "bcc" : "butterflies")) {
      const period = scale.label(row) + (row.partial && !lines ? " (partial)" : "");
      parts.unshift(html("span", { class: "muted" }, period));
      const expected = row.expected_butterflies ?? null;
      if (expected !== null) parts.push(html("span", {}, `${formatMean(expected)} by chance`));
    }
    this.readout.replaceChildren(...parts);
  }

  moveCursor(at) {
    const left = this.plot.valToPos(this.timeline.positions[at], "x");
    this.plot.setCursor({ left, top: 0 });
  }

  shade(period) {
    this.#inspected = period && this.timeline.scale.extent(period);
    this.#place(this.plot);
  }

  /** Numbers the peaks on the curve. The list of peaks offers the same choices to the keyboard. */
  mark(peaks, choose) {
    for (const { marker } of this.#markers) marker.remove();
    this.#markers = peaks.flatMap((peak, rank) => {
      const at = this.timeline.rows.findIndex((row) => row.end === peak.end);
      const attributes = { class: "marker", "aria-hidden": true, click: () => choose(peak) };
      const value = Number(peak[this.metric]);
      return at < 0 ? [] : [{ at, value, marker: html("span", attributes, `${rank + 1}`) }];
    });
    this.plot.over.append(...this.#markers.map(({ marker }) => marker));
    this.#place(this.plot);
  }

  #place(plot) {
    const placed = [];
    for (const { at, value, marker } of this.#markers) {
      const x = plot.valToPos(this.timeline.positions[at], "x");
      const y = Math.max(0, plot.valToPos(value, "y"));
      Object.assign(marker.style, { left: `${x}px`, top: `${y}px` });
      marker.hidden = placed.some((better) => Math.hypot(better.x - x, better.y - y) < MARKER_PX);
      if (!marker.hidden) placed.push({ x, y });
    }
    this.#shade.hidden = !this.#inspected;
    if (!this.#inspected) return;
    const [first, last] = this.timeline.extent;
    const place = (position) => plot.valToPos(Math.min(Math.max(position, first), last), "x");
    const [left, right] = this.#inspected.map(place);
    Object.assign(this.#shade.style, { left: `${left}px`, width: `${right - left}px` });
  }
}

/** Each line's upper and lower bound, its partial rows and its whole rows, and last the model. */
function columns(metric, { rows, lines = [{ rows }], positions }) {
  // uPlot breaks a line at null, and joins it across undefined: a row that was not asked for.
  const column = (own, name, keep = () => true) =>
    own.map((row, at) => (keep(at) ? row[name] && Number(row[name]) : null));
  const [lower, upper] = METRICS[metric].bounds;
  const curve = ({ rows: own }) => [
    column(own, upper),
    column(own, lower),
    column(own, metric, (at) => [at - 1, at, at + 1].some((near) => own[near]?.partial)),
    column(own, metric, (at) => !own[at].partial),
  ];
  const model = column(rows, "expected_butterflies", () => metric === "butterflies");
  return [positions, ...lines.flatMap(curve), metric === "lift" ? rows.map(() => 1) : model];
}

/** A count's axis starts at zero. A ratio's fits the whole windows, as a partial one may be wild. */
function valueRange(metric, { rows, lines = [{ rows }] }, highest) {
  if (!RATIOS.includes(metric)) return [0, 1.08 * highest || 1];
  const known = lines.flatMap((line) => line.rows).filter((row) => (row[metric] ?? null) !== null);
  const whole = known.filter((row) => !row.partial);
  const values = (whole.length > 1 ? whole : known).flatMap((row) =>
    [metric, ...METRICS[metric].bounds].map((name) => row[name] ?? row[metric]),
  );
  if (metric === "lift") values.push(1);
  if (!values.length) return [0, 1];
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const margin = 0.1 * (high - low || high || 1);
  return [Math.max(0, low - margin), high + margin];
}

function options(figure, timeline) {
  const { scale, lines } = timeline();
  const metric = figure.id;
  const style = getComputedStyle(figure);
  const paint = (name) => style.getPropertyValue(name);
  const [text, muted, line] = ["--text", "--muted", "--line"].map(paint);
  const curves = lines ?? [{ colour: "--series" }];
  const axis = {
    stroke: muted,
    font: `11px ${style.fontFamily}`,
    grid: { stroke: line, width: 1 },
    ticks: { show: false },
  };
  const dated = {
    size: 38,
    space: 64,
    values: (_, ticks, __, ___, spacing) => labelTicks(ticks, spacing, scale.timeZone),
  };
  const space = () => Math.max(64, 10 * `${timeline().rows.at(-1).end}`.length);
  // An axis that is not shown would keep uPlot from drawing the next.
  const unlabelled = { size: 0, values: () => [] };
  const across = metric === "edges" ? unlabelled : scale.calendar ? dated : { size: 24, space };
  const { formatTick } = METRICS[metric];
  const upwards = { size: 54, space: 20, values: (_, ticks) => ticks.map(formatTick) };
  // A value between two undefined ones has no line to lie on, so it gets a dot.
  const alone = (plot, series) => {
    const values = plot.data[series];
    const gap = (at) => at < 0 || at >= values.length || values[at] === null;
    const dotted = (at) => values.length <= FEW_ROWS || (gap(at - 1) && gap(at + 1));
    return [...values.keys()].filter(dotted);
  };
  const filled = () => !lines && !RATIOS.includes(metric) && !("lower" in timeline().rows[0]);
  const seriesOf = ({ colour, dashed }) => {
    const stroke = paint(colour);
    const bound = { stroke: `${stroke}55`, width: 1, points: { show: false } };
    const points = { show: false, filter: alone, size: 5, fill: stroke };
    const fill = () => (filled() ? `${stroke}22` : null);
    const width = metric === "edges" ? 1.25 : 1.75;
    const partial = { stroke, width: 1.5, dash: [2, 3], points: { ...points, fill: "transparent" } };
    return [bound, bound, partial, { stroke, width, fill, points, dash: dashed ? [9, 4] : [] }];
  };
  return {
    padding: [metric === "edges" ? 6 : 16, 14, metric === "edges" ? 6 : 0, 0],
    tzDate: scale.localDate,
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, sync: { key: "trend" }, points: { size: 7 } },
    scales: {
      x: { time: scale.calendar, range: () => timeline().extent },
      y: { range: (_, __, highest) => valueRange(metric, timeline(), highest) },
    },
    axes: [
      { ...axis, ...across, grid: { show: false } },
      { ...axis, ...upwards, ...(!RATIOS.includes(metric) && { incrs: WHOLE_STEPS }) },
    ],
    series: [
      {},
      ...curves.flatMap(seriesOf),
      { stroke: text, width: 1.1, dash: [5, 3], points: { show: false } },
    ],
    bands: curves.map(({ colour }, at) => ({
      series: [4 * at + 1, 4 * at + 2],
      fill: `${paint(colour)}40`,
    })),
  };
}
