// The ego network panel: one vertex, its neighbours and theirs, in the inspected window.
//
// A small network is drawn with lines. A large one would be a blot, and is drawn as a matrix.

import { byId, html, listFacts, write } from "./dom.js";
import { drawNetwork } from "./drawing.js";
import { formatCount, formatRatio, nouns } from "./format.js";
import { drawMatrix } from "./matrix.js";
import { Panel } from "./panel.js";
import { Query } from "./query.js";
import { layOut } from "./radial.js";
import { fullest, gathered, tabulate } from "./seriation.js";
import { timeScale } from "./time.js";
import { followVertex } from "./view.js";

const FETCHED_EDGES = 20_000;
const MOST_LINES = 70;
const MOST_ROWS = 25;
const MOST_COLUMNS = 50;

const panel = new Panel(byId("ego"));
const query = new Query();
const canvas = byId("ego-drawing");
let redraw = () => {};

new ResizeObserver(() => canvas.clientWidth && redraw()).observe(canvas);

/** `asked` names the window to the server, and `period` is its echo. */
export function showEgo(index, ego, asked, period) {
  write(byId("ego-title"), `Ego network of ${ego.vertex}`);
  write(byId("ego-window"), timeScale(index).label(period));
  query.ask(index, "ego", { ...ego, ...asked, limit: FETCHED_EDGES });
  panel.show([query], (network) => {
    if (!network.edges.length) return `${ego.vertex} has no edge in this window. Pick another.`;
    const open = (side, id) => followVertex(side, id, period);
    const small = network.edge_count <= MOST_LINES;
    canvas.toggleAttribute("hidden", !small);
    canvas.replaceChildren();
    byId("ego-matrix").replaceChildren();
    byId("ego-legend").replaceChildren(...(small ? asLines : asMatrix)(index, network, ego, open));
    listFacts(byId("ego-facts"), [
      ["butterflies", formatCount(network.butterflies)],
      ["BCC", formatRatio(network.bcc)],
      ["edges", formatCount(network.edge_count)],
      [nouns(index, "left")[1], formatCount(network.left_vertices)],
      [nouns(index, "right")[1], formatCount(network.right_vertices)],
    ]);
  });
}

/** Each way to draw returns its legend. */
function asLines(index, network, ego, open) {
  const layout = layOut(network.edges, ego);
  redraw = () => drawNetwork(canvas, layout, (one) => open(one.side, one.id));
  redraw();
  const key = (side) => html("span", { class: `key ${side}` }, index[`${side}_label`]);
  return [key("left"), key("right")];
}

function asMatrix(index, network, { side, vertex }, open) {
  const sides = side === "left" ? ["left", "right"] : ["right", "left"];
  const pairs = side === "left" ? network.edges : network.edges.map((pair) => pair.toReversed());
  const most = side === "left" ? [MOST_ROWS, MOST_COLUMNS] : [MOST_COLUMNS, MOST_ROWS];
  // The ego's edges come first and its line is full, so it is the first of the fullest.
  const { rows: [own, ...others], columns: shared } = fullest(tabulate(pairs), ...most);
  const order = gathered({ rows: others, columns: shared });
  const lines = { [sides[0]]: [own, ...order.rows], [sides[1]]: order.columns };
  byId("ego-matrix").dataset.side = side;
  byId("ego-matrix").append(drawMatrix(index, { rows: lines.left, columns: lines.right }, open));
  const [near, far] = sides.map((one) => formatCount(network[`${one}_vertices`] - (one === side)));
  const [peers, neighbours] = sides.map((one) => nouns(index, one)[1]);
  return [
    `${vertex}, the ${others.length} of ${near} other ${peers} that share most ${neighbours} with ` +
      `it, and the ${shared.length} most shared of its ${far} ${neighbours}.`,
  ];
}
