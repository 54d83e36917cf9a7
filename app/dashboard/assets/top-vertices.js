// The vertices of each side that lie in most of the inspected window's butterflies.

import { byId, html, rankingRow } from "./dom.js";
import { formatCount, nouns } from "./format.js";
import { Panel } from "./panel.js";
import { Query } from "./query.js";
import { followVertex } from "./view.js";

const SIDES = ["left", "right"];
const VERTICES = 5;

const panel = new Panel(byId("top-vertices"));
const queries = SIDES.map(() => new Query());

/** `asked` names the window to the server, and `period` is its echo. */
export function showTopVertices(index, asked, period) {
  SIDES.forEach((side, at) => {
    queries[at].ask(index, "top-vertices", { ...asked, side, limit: VERTICES });
  });
  panel.show(queries, (...replies) => {
    if (!replies[0].rows.length) return "This window has no butterflies.";
    panel.content.replaceChildren(
      ...SIDES.map((side, at) => ranking(index, side, replies[at].rows, period)),
    );
  });
}

function ranking(index, side, rows, period) {
  const row = ({ id, butterflies }) =>
    rankingRow({
      label: id,
      figure: formatCount(butterflies),
      share: butterflies / rows[0].butterflies,
      click: () => followVertex(side, id, period),
    });
  return html(
    "div",
    { class: side },
    html("h3", {}, nouns(index, side)[1]),
    html("ol", { class: "ranking" }, ...rows.map(row)),
  );
}
