// A finding's events on its own span: a strip for each left member, so that lockstep is a column.

import { html, svg } from "./dom.js";
import { roundTimes } from "./ticks.js";

const MARGIN = 2;

/** Returns the `axis`, a member's `strip(id)`, and `light(id)` for one right member's events. */
export function timelineOf(events, { start, end }, scale) {
  const [first, last] = [start, end].map(scale.position);
  const percent = (at) =>
    first < last ? MARGIN + ((100 - 2 * MARGIN) * (at - first)) / (last - first) : 50;
  const strokes = (marks, from, to) =>
    [...new Set(marks.map(({ at }) => `M${percent(at).toFixed(1)} ${from}V${to}`))].join("");
  const times = roundTimes(first, last, scale);
  const label = ({ at, text }) => {
    const element = html("span", {}, text);
    element.style.left = `${percent(at)}%`;
    return element;
  };
  const lights = [];
  return {
    axis: html("div", { class: "axis" }, ...times.map(label)),
    strip(id) {
      const own = events.filter((event) => event.left === id);
      const lit = svg("path", { class: "lit" });
      const of = (right) => own.filter((event) => event.right === right);
      lights.push((right) => lit.setAttribute("d", strokes(of(right), 0, 18)));
      return svg(
        "svg",
        { viewBox: "0 0 100 18", preserveAspectRatio: "none", "aria-hidden": true },
        svg("path", { class: "grid", d: `M0 9H100${strokes(times, 0, 18)}` }),
        svg("path", { class: "events", d: strokes(own, 2, 16) }),
        lit,
      );
    },
    light: (right) => lights.forEach((light) => light(right)),
  };
}
