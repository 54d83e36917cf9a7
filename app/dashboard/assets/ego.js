// The ego network panel: one vertex, its neighbours and theirs, in the inspected window.

import { getJson, routeUrl } from "./api.js";
import { byId, html, listFacts } from "./dom.js";
import { drawNetwork } from "./drawing.js";
import { formatCount, formatRatio } from "./format.js";
import { Panel } from "./panel.js";
import { layOut } from "./rings.js";
import { timeScale } from "./time.js";
import { changeView } from "./view.js";

const MOST_EDGES = 20_000;

const panel = new Panel(byId("ego"));
const canvas = byId("ego-drawing");
let redraw = () => {};

new ResizeObserver(() => canvas.clientWidth && redraw()).observe(canvas);

export function showEgo(index, { side, vertex }, period) {
  const { start, end } = period;
  panel.element.hidden = !vertex;
  if (!vertex) return;
  byId("ego-title").textContent = `Ego network of ${vertex}`;
  byId("ego-window").textContent = timeScale(index).label(period);

  const url = routeUrl(index, "ego", { side, vertex, start, end, limit: MOST_EDGES });
  const open = (one) => changeView({ side: one.side, vertex: one.id, from: start, to: end });
  panel.load(url, (signal) => getJson(url, signal), (network) => {
    if (!network.edges.length) return `${vertex} has no edge in this window. Pick another.`;
    const layout = layOut(network.edges, { side, vertex });
    describe(index, network, layout.edges.length);
    redraw = () => drawNetwork(canvas, layout, open);
    redraw();
  });
}

function describe(index, network, drawn) {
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
  const note = drawn < network.edge_count ? `${formatCount(drawn)} of the edges are drawn.` : "";
  byId("ego-legend").replaceChildren(key("left"), key("right"), note);
}
