// The list of the trend's best windows: local maxima that lie inside the range.

import { showChoice } from "./controls.js";
import { byId, rankingRow, write } from "./dom.js";
import { isScored } from "./findings.js";
import { formatCount, formatMetric } from "./format.js";
import { Panel } from "./panel.js";
import { Query } from "./query.js";
import { sameWindow, timeScale } from "./time.js";
import { modelStep } from "./trend.js";
import { UNUSUAL } from "./verdict.js";
import { inspect } from "./view.js";
import { thinnedStep } from "./windows.js";

const PEAKS = 10;
const CANDIDATES = 20;
const ENOUGH_BUTTERFLIES = 100;
const GROUP_EDGES = 300_000;

const MEANINGS = {
  anomaly: `Lift or best group, against this log's other windows. ${UNUSUAL} or more is unusual.`,
  butterflies: "The most butterflies, which often just means the busiest.",
  lift: "The most butterflies for each that chance would give.",
  bcc: "Where three of a butterfly's four links most often have the fourth.",
};
const NEED_THE_GRAPH = ["anomaly", "lift"];

const panel = new Panel(byId("peaks"));
const [unusual, others] = [new Query(), new Query()];
let listed = [];

/** Groups are shown for the whole graph only, so they rank no ego network's windows. */
const isOffered = (index, { vertex }, by) =>
  Object.hasOwn(MEANINGS, by) &&
  !(index.counts_only && NEED_THE_GRAPH.includes(by)) &&
  !(vertex && by === "anomaly");

/** Returns the peaks, best first, or null while they are being found, and what ranks them. */
export function showPeaks(index, parameters, trend, wanted) {
  const offered = (by) => isOffered(index, parameters, by);
  let by = [wanted, "anomaly", "butterflies"].find(offered);
  let [query, least] = ask(index, parameters, trend, by);
  let excuse = "";
  if (by !== wanted && by === "anomaly" && (query.error || query.reply?.rows.length === 0)) {
    excuse = ` ${query.error?.message ?? "There are too few windows to tell which is unusual."}`;
    [query, least] = ask(index, parameters, trend, (by = "butterflies"));
  }
  showChoice("by", by);
  for (const choice of byId("by").children) choice.hidden = !offered(choice.value);
  panel.element.dataset.by = by;
  panel.words.waiting = by === "anomaly" && !panel.ready ? "Comparing the windows…" : null;
  write(byId("peaks-meaning"), MEANINGS[by] + excuse);
  write(byId("peaks-floor"), least > 1 ? `With at least ${formatCount(least)} butterflies` : "");

  const scale = timeScale(index);
  const rivals = trend.rows.filter((row) => !row.partial && row.butterflies >= least);
  const stands = (peak, rank) =>
    !rank || (isScored(peak.anomaly ?? 1) && !isRipple(peak, rivals, by, scale));
  const peaks = query.reply?.rows.filter(stands).slice(0, PEAKS);
  panel.show([query], () => draw(peaks, by, scale), `${peaks?.map((peak) => peak.end)}`);
  return [peaks ?? (query.error ? [] : null), by];
}

/** Returns the query, and the fewest butterflies that it asks of a peak. */
function ask(index, parameters, trend, by) {
  // A ratio of a few butterflies is noise, but a small log may have no more.
  const most = Math.max(...trend.rows.map((row) => Number(row.butterflies)));
  const enough = Math.min(ENOUGH_BUTTERFLIES, 10 ** Math.floor(Math.log10(Math.max(most / 5, 1))));
  const [query, least] = by === "anomaly" ? [unusual, 1] : [others, enough];
  // With the trend's own width, and its step or a multiple, every peak is one of its rows.
  const steps = { lift: modelStep(trend), anomaly: thinnedStep(trend, GROUP_EDGES) };
  const rows = { step: steps[by] ?? trend.step, width: trend.width };
  const choice = { by, limit: CANDIDATES, inside: true, local: true, min_butterflies: least };
  const metrics = index.counts_only ? "" : "lift";
  query.ask(index, "peaks", { ...parameters, ...rows, ...choice, metrics });
  return [query, least];
}

/** A local maximum is only a ripple on a slope if a window that shares half of it is higher. */
function isRipple(peak, rows, by, scale) {
  const [start, end] = scale.extent(peak);
  const near = (row) => Math.abs(scale.extent(row)[1] - end) <= (end - start) / 2;
  return rows.some((row) => row[by] > peak[by] && near(row));
}

export function markPeak(inspected) {
  panel.content.querySelectorAll("button").forEach((button, rank) => {
    button.ariaPressed = String(sameWindow(listed[rank], inspected));
  });
}

function draw(peaks, by, scale) {
  listed = peaks;
  const row = (peak) =>
    rankingRow({
      label: scale.brief(peak),
      note: by !== "lift" && peak.lift ? `lift ${formatMetric(peak, "lift")}` : "",
      figure: formatMetric(peak, by),
      share: peak[by] / Math.max(peaks[0][by], by === "anomaly" ? UNUSUAL : 0),
      click: () => inspect(peak),
    });
  panel.content.replaceChildren(...peaks.map(row));
  if (peaks.length) return;
  return "No peak lies wholly inside this range. Try a longer range, or another width.";
}
