// Draws a laid-out ego network as SVG, at one unit a pixel so that names stay legible on a phone.

import { svg } from "./dom.js";

const MARGIN = 22;
const MOST_NAMES = 16;
const LONGEST_NAME = 28;

/** `open(vertex)` is called when one is clicked. */
export function drawNetwork(canvas, { vertices, edges }, open) {
  const { width, height } = canvas.getBoundingClientRect();
  const reach = Math.min(width / 2 - MARGIN, 0.8 * height);
  const place = ({ x, y }) => [width / 2 + x * reach, height / 2 + y * (height / 2 - MARGIN)];
  const strokes = (pairs) => pairs.map(([a, b]) => `M${place(a)}L${place(b)}`).join("");
  const [spokes, rest] = [true, false].map((central) =>
    edges.filter((edge) => edge.some((end) => end.ring === 0) === central),
  );

  const lit = svg("path", { class: "lit" });
  const light = (one) => () =>
    lit.setAttribute("d", one ? strokes(one.neighbours.map((other) => [one, other])) : "");
  const ranked = vertices.toSorted(
    (a, b) => (b.ring === 0) - (a.ring === 0) || b.neighbours.length - a.neighbours.length,
  );
  const most = Math.max(...vertices.map((one) => one.neighbours.length));
  const radius = (one) => (one.ring ? 2.5 + 6 * Math.sqrt(one.neighbours.length / most) : 11);
  const dots = ranked.map((one, rank) => {
    const [cx, cy] = place(one);
    const attributes = {
      cx,
      cy,
      r: radius(one),
      class: one.side,
      role: "button",
      tabindex: rank < MOST_NAMES ? 0 : -1,
      click: () => open(one),
      keydown: (event) => event.key === "Enter" && open(one),
      pointerenter: light(one),
      focus: light(one),
      pointerleave: light(null),
      blur: light(null),
    };
    return svg("circle", attributes, svg("title", {}, one.id));
  });

  // Edges fade as they multiply, so that a dense network shows its shape rather than a blot.
  const opacity = Math.min(0.5, Math.max(0.12, 5 / Math.sqrt(edges.length)));
  canvas.replaceChildren(
    svg("path", { class: "edges", opacity, d: strokes(rest) }),
    svg("path", { class: "spokes", d: strokes(spokes) }),
    lit,
    ...dots,
  );
  const taken = [];
  for (const one of ranked.slice(0, 4 * MOST_NAMES)) {
    const [x, y] = place(one);
    if (taken.length < MOST_NAMES) name(canvas, one, [x, y - radius(one) - 4], taken);
  }
}

/** Writes a vertex's name, inside the drawing, unless it would cover one already `taken`. */
function name(canvas, { id, ring }, [x, y], taken) {
  const letters = [...id];
  const shown = letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME).join("")}…` : id;
  const text = canvas.appendChild(svg("text", { y, class: ring ? "" : "ego" }, shown));
  const half = text.getComputedTextLength() / 2;
  x = Math.min(Math.max(x, half), canvas.clientWidth - half);
  text.setAttribute("x", x);
  const covers = (other) => Math.abs(other.x - x) < other.half + half + 8 && Math.abs(other.y - y) < 18;
  if (taken.some(covers)) text.remove();
  else taken.push({ x, y, half });
}
