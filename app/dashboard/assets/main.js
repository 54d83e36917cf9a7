// Shows the view that the address names: the index, its trend, the peaks, then one window of them.

import { INDEXES_URL, getJson, routeUrl } from "./api.js";
import { showControls, showIndexes } from "./controls.js";
import { byId } from "./dom.js";
import { showEgo } from "./ego.js";
import { withOpeningWindows } from "./opening.js";
import { Panel } from "./panel.js";
import { markPeak, showPeaks } from "./peaks.js";
import { showSearch } from "./search.js";
import { showSharing } from "./share.js";
import { showTopVertices } from "./top-vertices.js";
import { isEmpty, markTrend, showTrend } from "./trend.js";
import { completeView, inspect, watchView } from "./view.js";

const page = new Panel(byId("page"));
let latest = null;

watchView(async (asked) => {
  latest = asked;
  const overtaken = () => asked !== latest;

  const index = await chooseIndex(asked);
  if (!index || overtaken()) return;
  const view = completeView({ index: index.name, ...withOpeningWindows(asked, index) });
  const { start, end, width, step, method, side, vertex, by = "butterflies" } = view;
  const ego = vertex ? { side: side ?? "left", vertex } : {};
  const parameters = { start, end, width, step, method, ...ego };
  showControls(index, view);
  showSearch(index, view);
  showSharing(index, parameters);

  const trend = await showTrend(index, view, routeUrl(index, "trend", parameters));
  if (overtaken()) return;
  const blank = !trend || isEmpty(trend);
  byId("peaks").hidden = blank;
  byId("inspector").hidden ||= blank;
  if (blank) return;

  // With the trend's own step and width, every peak is one of its rows.
  const sameRows = { ...parameters, step: trend.step, width: trend.width };
  const peaks = (await showPeaks(index, sameRows, by)) ?? [];
  if (overtaken()) return;
  const range = { start: trend.rows[0].start, end: trend.rows.at(-1).end };
  const inspected = view.from && view.to ? { start: view.from, end: view.to } : (peaks[0] ?? range);
  markTrend(peaks, by, inspected);
  markPeak(inspected);

  byId("inspector").hidden = index.counts_only;
  if (index.counts_only) return;
  byId("whole-range").onclick = () => inspect(range);
  const rankings = showTopVertices(index, inspected);
  const drawn = vertex ? ego : { side: "left", vertex: (await rankings)?.[0][0]?.id };
  if (!overtaken()) showEgo(index, drawn, inspected);
});

/** Resolves to the metadata of the view's index, or to nothing once the page has said why. */
function chooseIndex(view) {
  const fetchIndexes = async (signal) => {
    const { indexes } = await getJson(INDEXES_URL, signal);
    return { indexes, chosen: indexes.find(({ name }) => name === (view.index ?? name)) };
  };
  const draw = ({ indexes, chosen }) => {
    showIndexes(indexes, chosen);
    if (!indexes.length) return "No index is loaded. Put a .gsi file in the served folder.";
    if (!chosen) return `This server has no index named “${view.index}”. Pick one above.`;
  };
  return page.load(view.index ?? "", fetchIndexes, draw).then((reply) => reply?.chosen);
}
