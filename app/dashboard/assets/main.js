// Shows the view that the address names: the index, its trend, the peaks, then one window of them.
//
// All of this runs whenever the address changes or a reply arrives. Each step shows what it has,
// and the steps that depend on a reply still to come wait for a later run.

import { chooseIndex } from "./catalog.js";
import { showControls } from "./controls.js";
import { byId, changes, html } from "./dom.js";
import { showFigures } from "./figures.js";
import { showInspector } from "./inspector.js";
import { markPeak, showPeaks } from "./peaks.js";
import { Query, gather } from "./query.js";
import { showSearch } from "./search.js";
import { showSharing } from "./share.js";
import { usualSpan } from "./time.js";
import { MODEL, awaitTrend, markTrend, showTrend } from "./trend.js";
import { showVerdict } from "./verdict.js";
import { completeView, watchView } from "./view.js";
import { chooseWindows } from "./windows.js";

// The server reads every time that was typed, and these echo its reading.
const rangeEcho = new Query();
const windowEcho = new Query();
const warningsChanged = changes();

watchView((view) => {
  const warnings = gather(() => show(view));
  if (!warningsChanged(...warnings)) return;
  byId("warnings").replaceChildren(...warnings.map((warning) => html("li", {}, warning)));
});

function show(view) {
  const index = chooseIndex(view);
  if (!index) return;
  completeView({ index: index.name, ...view });
  showSearch(index);

  const { start, end, method, side, vertex } = view;
  const ego = vertex ? { side: side ?? "left", vertex } : {};
  const range = readRange(index, view);
  const windows = range && chooseWindows(index, view, range);
  const parameters = { start, end, ...windows, method, ...ego };
  showControls(index, view, range, windows);

  if (!range) awaitTrend(rangeEcho);
  const trend = range && showTrend(index, parameters, view.by);
  const modelled = trend?.rows.every((row) => "lift" in row);
  showSharing(index, { ...parameters, metrics: modelled ? MODEL : "" });
  const blank = index.lines || ["empty", "error"].includes(byId("trend").dataset.state);
  byId("peaks").hidden = byId("inspector").hidden = Boolean(blank);
  byId("ego").hidden = !vertex || index.counts_only;
  byId("members").hidden = byId("rings").hidden = index.counts_only;
  byId("no-graph").hidden = !index.counts_only;
  if (index.lines) return trend && markTrend([], null, view.from && { start: view.from, end: view.to });
  showFigures(index, { start, end, method, ...ego }, range);
  if (!trend) return;

  const [peaks, by] = showPeaks(index, parameters, trend, view.by);
  const [asked, period] = inspected(index, view, peaks, range);
  markTrend(peaks ?? [], by, period);
  markPeak(period);
  showVerdict(index, trend, period, { ...asked, method, ...ego });
  if (!index.counts_only) showInspector(index, view, ego, { range, trend, asked, period });
}

/** Returns the range as the server reads it, once that is known. An open end leaves out strays. */
function readRange(index, { start, end, method }) {
  const usual = usualSpan(index);
  if (!start && !end) return usual;
  const echo = rangeEcho.ask(index, "butterflies", { start, end, method });
  return echo && { ...echo, start: (start ? echo : usual).start, end: (end ? echo : usual).end };
}

/** Returns the inspected window as it is asked for, and as the server reads it once that is known. */
function inspected(index, { start, end, from, to, method }, peaks, range) {
  if (from && to) {
    const asked = { start: from, end: to };
    const echo = windowEcho.ask(index, "butterflies", { ...asked, method });
    // Each panel reports a time that cannot be read.
    return [asked, echo ?? (windowEcho.error && asked)];
  }
  if (!peaks) return [];
  const [best] = peaks;
  return best ? [{ start: best.start, end: best.end }, best] : [{ start, end }, range];
}
