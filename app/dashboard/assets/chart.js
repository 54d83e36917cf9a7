// One metric's curve, drawn by uPlot, with its interval band, peak markers and inspected window.

import { html } from "./dom.js";
import { METRICS, formatMetric } from "./format.js";

const HEIGHT = 184;
const MARKER_PX = 17;
const FEW_ROWS = 60;

export class Chart {
  #shade = html("div", { class: "inspected", hidden: "" });
  #inspected = null;
  #markers = [];

  /** `timeline` has the `rows`, their `positions` on the axis, the axis's `extent` and `scale`. */
  constructor(figure, timeline, onCursor) {
    this.metric = figure.id;
    this.timeline = timeline;
    this.readout = figure.querySelector("output");
    const hooks = {
      draw: [(plot) => this.#place(plot)],
      setCursor: [(plot) => onCursor(plot.cursor.idx)],
    };
    this.plot = new uPlot(
      { ...options(figure, timeline), hooks },
      columns(this.metric, timeline),
      figure,
    );
    this.plot.under.append(this.#shade);
    this.resizer = new ResizeObserver(() => {
      if (figure.clientWidth) this.plot.setSize({ width: figure.clientWidth, height: HEIGHT });
    });
    this.resizer.observe(figure);
  }

  destroy() {
    this.resizer.disconnect();
    this.plot.destroy();
  }

  /** Writes a row's value above the curve. */
  read(row) {
    if (!row) return this.readout.replaceChildren();
    const period = this.timeline.scale.label(row) + (row.partial ? " (partial)" : "");
    this.readout.replaceChildren(
      html("span", { class: "muted" }, period),
      html("strong", {}, formatMetric(row, this.metric, { interval: true })),
    );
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
      return at < 0 ? [] : [{ at, marker: html("span", attributes, `${rank + 1}`) }];
    });
    this.plot.over.append(...this.#markers.map(({ marker }) => marker));
    this.#place(this.plot);
  }

  #place(plot) {
    const { rows, positions } = this.timeline;
    const placed = [];
    for (const { at, marker } of this.#markers) {
      const x = plot.valToPos(positions[at], "x");
      const y = plot.valToPos(Number(rows[at][this.metric]), "y");
      Object.assign(marker.style, { left: `${x}px`, top: `${y}px` });
      marker.hidden = placed.some((better) => Math.hypot(better.x - x, better.y - y) < MARKER_PX);
      if (!marker.hidden) placed.push({ x, y });
    }
    this.#shade.hidden = !this.#inspected;
    if (!this.#inspected) return;
    const [left, right] = this.#inspected.map((position) => plot.valToPos(position, "x"));
    Object.assign(this.#shade.style, { left: `${left}px`, width: `${right - left}px` });
  }
}

/** The series, in drawing order: upper and lower bound, partial rows, whole rows. */
function columns(metric, { rows, positions }) {
  const column = (name, keep = () => true) =>
    rows.map((row, at) => (keep(at) && (row[name] ?? null) !== null ? Number(row[name]) : null));
  const partial = (at) => rows[at]?.partial;
  const [lower, upper] = METRICS[metric].bounds;
  return [
    positions,
    column(upper),
    column(lower),
    column(metric, (at) => partial(at - 1) || partial(at) || partial(at + 1)),
    column(metric, (at) => !partial(at)),
  ];
}

function options(figure, { rows, extent, scale }) {
  const style = getComputedStyle(figure);
  const [colour, muted, line] = ["--series", "--muted", "--line"].map((name) =>
    style.getPropertyValue(name),
  );
  const axis = {
    stroke: muted,
    font: `11px ${style.fontFamily}`,
    grid: { stroke: line, width: 1 },
    ticks: { show: false },
  };
  const digits = scale.calendar ? 0 : `${rows.at(-1).end}`.length;
  const bound = { stroke: `${colour}55`, width: 1, points: { show: false } };
  const estimated = "lower" in rows[0];
  // A value between two undefined ones has no line to lie on, so it gets a dot.
  const alone = (plot, series) => {
    const values = plot.data[series];
    const gap = (at) => (values[at] ?? null) === null;
    const dotted = (at) => rows.length <= FEW_ROWS || (gap(at - 1) && gap(at + 1));
    return [...values.keys()].filter(dotted);
  };
  const points = { show: false, filter: alone, size: 5, fill: colour };
  return {
    width: figure.clientWidth,
    height: HEIGHT,
    padding: [14, 14, 0, 0],
    tzDate: scale.localDate,
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, sync: { key: "trend" }, points: { size: 7 } },
    scales: {
      x: { time: scale.calendar, range: extent },
      y: { range: (_, __, highest) => [0, 1.08 * highest || 1] },
    },
    axes: [
      { ...axis, size: 36, space: Math.max(64, 10 * digits), grid: { show: false } },
      { ...axis, size: 50, values: (_, ticks) => ticks.map(METRICS[figure.id].formatTick) },
    ],
    series: [
      {},
      bound,
      bound,
      { stroke: colour, width: 1.5, dash: [4, 4], points: { ...points, fill: "transparent" } },
      { stroke: colour, width: 1.75, fill: estimated ? null : `${colour}1c`, points },
    ],
    bands: [{ series: [1, 2], fill: `${colour}40` }],
  };
}
