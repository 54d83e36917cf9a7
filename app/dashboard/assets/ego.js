// The ego network panel: one vertex, its neighbours and theirs, in the inspected window.

import { getJson, routeUrl } from "./api.js";
import { byId, html, listFacts } from "./dom.js";
import { drawNetwork } from "./drawing.js";
import { formatCount, formatRatio } from "./format.js";
import { Panel } from "./panel.js";
import { layOut } from "./rings.js";
import { timeScale } from "./time.js";
import { changeView } from "./view.js";

const MOST_EDGES = 600;

const panel = new Panel(byId("ego"));
const canvas = byId("ego-drawing");
let redraw = () => {};

new ResizeObserver(() => canvas.clientWidth && redraw()).observe(canvas);

export function showEgo(index, { side = "left", vertex }, period) {
  const { start, end } = period;
  byId("ego-title").textContent = vertex ? `Ego network of ${vertex}` : "Ego network";
  byId("ego-window").textContent = timeScale(index).label(period);
  panel.element.hidden = !vertex;
  if (!vertex) return panel.say("");

  const url = routeUrl(index, "ego", { side, vertex, start, end, limit: MOST_EDGES });
  const open = (one) => changeView({ side: one.side, vertex: one.id, from: start, to: end });
  panel.load(url, (signal) => getJson(url, signal), (network) => {
    if (!network.edges.length) return `${vertex} has no edge in this window. Pick another.`;
    describe(index, network);
    const layout = layOut(network.edges, { side, vertex });
    redraw = () => drawNetwork(canvas, layout, open);
    redraw();
  });
}

function describe(index, network) {
  listFacts(byId("ego-facts"), [
    ["butterflies", formatCount(network.butterflies)],
    ["3-paths", formatCount(network.three_paths)],
    ["BCC", formatRatio(network.bcc)],
    ["edges", formatCount(network.edge_count)],
  ]);
  const key = (side) =>
    html(
      "span",
      { class: `key ${side}` },
      `${index[`${side}_label`]} (${formatCount(network[`${side}_vertices`])})`,
    );
  const cut = `Only the nearest ${formatCount(network.edges.length)} edges are drawn.`;
  byId("ego-legend").replaceChildren(key("left"), key("right"), network.truncated ? cut : "");
}
