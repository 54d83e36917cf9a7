// The rings on the trend's time axis: a bar over each one's span, with its rank.
//
// Lasting rings would cover the brief ones, so they share the last lane.

import { byId, changes, html } from "./dom.js";

const LANES = [0, 1, 2];
const LASTING = 0.3;
const BADGE_PX = 20;
// A number whose place is taken moves so many places aside.
const SHIFTS = [...Array(20).keys()].map((at) => (at % 2 ? (at + 1) / 2 : -at / 2));

const track = byId("ring-track");
const changed = changes();
let redraw = () => {};

new ResizeObserver(() => redraw()).observe(track);

/** `extent` is that of the axis. The list of rings offers the same choices to the keyboard. */
export function markRings({ query, findings }, { extent: [first, last], scale }, picked, pick) {
  track.dataset.empty = query.error ? "not searched" : findings ? "none" : "searching…";
  if (!changed(query.reply, first, last, picked?.key)) return;
  redraw = () => {
    const width = track.clientWidth;
    const pixels = (at) => width * Math.min(Math.max((at - first) / (last - first), 0), 1);
    const badges = [];
    const isFree = ({ lane, x }) =>
      badges.every((one) => one.lane !== lane || Math.abs(one.x - x) >= BADGE_PX - 1);
    const mark = (ring) => {
      const [from, to] = scale.extent(ring).map(pixels);
      const lasts = to - from > LASTING * width;
      const lanes = lasts ? LANES.slice(-1) : LANES;
      const wanted = lasts ? from + BADGE_PX / 2 : (from + to) / 2;
      const inside = (x) => x >= 0 && x <= width;
      const places = SHIFTS.map((shift) => wanted + shift * BADGE_PX).filter(inside);
      const badge = places.flatMap((x) => lanes.map((lane) => ({ lane, x }))).find(isFree);
      if (!badge) return "";
      badges.push(badge);
      const title = `${ring.title}: ${ring.note}, ${scale.label(ring)}`;
      const number = html("span", {}, `${ring.rank}`);
      const attributes = { title, class: ring === picked ? "picked" : "", click: () => pick(ring) };
      const bar = html("div", attributes, number);
      number.style.left = `${badge.x - from}px`;
      Object.assign(bar.style, { left: `${from}px`, width: `${to - from}px` });
      bar.style.setProperty("--lane", badge.lane);
      return bar;
    };
    track.replaceChildren(...(findings ?? []).map(mark));
  };
  redraw();
}
