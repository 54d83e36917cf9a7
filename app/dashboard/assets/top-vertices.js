// The vertices of each side that lie in most of the inspected window's butterflies.

import { getJson, routeUrl } from "./api.js";
import { byId, html, rankingRow } from "./dom.js";
import { formatCount } from "./format.js";
import { Panel } from "./panel.js";
import { timeScale } from "./time.js";
import { changeView } from "./view.js";

const SIDES = ["left", "right"];
const VERTICES = 7;

const panel = new Panel(byId("top-vertices"));

/** Resolves to the left and right rankings, or to null. */
export function showTopVertices(index, period) {
  const { start, end } = period;
  byId("top-window").textContent = `Whole graph, ${timeScale(index).label(period)}`;
  const urls = SIDES.map((side) =>
    routeUrl(index, "top-vertices", { start, end, side, limit: VERTICES }),
  );
  const fetchSide = async (url, signal) =>
    (await getJson(url, signal)).rows.filter((row) => row.butterflies);
  const fetchSides = (signal) => Promise.all(urls.map((url) => fetchSide(url, signal)));
  return panel.load(urls.join(), fetchSides, (rankings) => {
    if (!rankings[0].length) return "This window has no butterflies.";
    panel.content.replaceChildren(
      ...SIDES.map((side, at) => ranking(index, side, rankings[at], period)),
    );
  });
}

function ranking(index, side, rows, { start, end }) {
  const row = ({ id, butterflies }) =>
    rankingRow({
      label: id,
      figure: formatCount(butterflies),
      share: butterflies / rows[0].butterflies,
      click: () => changeView({ side, vertex: id, from: start, to: end }),
    });
  return html(
    "div",
    { class: side },
    html("h3", {}, index[`${side}_label`]),
    html("ol", { class: "ranking" }, ...rows.map(row)),
  );
}
