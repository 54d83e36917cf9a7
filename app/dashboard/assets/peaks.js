// The list of the trend's best windows.

import { getJson, routeUrl } from "./api.js";
import { byId, rankingRow } from "./dom.js";
import { formatMetric } from "./format.js";
import { Panel } from "./panel.js";
import { sameWindow, timeScale } from "./time.js";
import { changeTrend, inspect } from "./view.js";

const PEAKS = 10;

const panel = new Panel(byId("peaks"));
const choices = [...byId("peaks-by").children];
let listed = [];

for (const choice of choices) choice.onclick = () => changeTrend({ by: choice.value });

/** Resolves to the peaks, best first, or to null. */
export function showPeaks(index, parameters, by) {
  for (const choice of choices) choice.ariaPressed = String(choice.value === by);
  panel.element.dataset.by = by;
  const url = routeUrl(index, "peaks", { ...parameters, by, limit: PEAKS });
  const fetchPeaks = async (signal) => (await getJson(url, signal)).rows.filter((row) => row[by]);
  return panel.load(url, fetchPeaks, (peaks) => draw(peaks, by, timeScale(index)));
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
      label: scale.label(peak),
      figure: formatMetric(peak, by),
      share: peak[by] / peaks[0][by],
      click: () => inspect(peak),
    });
  panel.content.replaceChildren(...peaks.map(row));
  if (!peaks.length) return "No window has a butterfly. Try a greater width.";
}
