// Who is behind it: one of the lists, and beside it the evidence for the finding that is picked.

import { byId } from "./dom.js";
import { showEgo } from "./ego.js";
import { showEvidence } from "./evidence.js";
import { askGroups, askPairs, askRings, showFindings, showOptions } from "./findings.js";
import { markRings } from "./rings.js";
import { timeScale } from "./time.js";
import { showTopVertices } from "./top-vertices.js";
import { windowAround } from "./trend.js";
import { changeView, inspect } from "./view.js";

const KINDS = ["rings", "groups", "pairs", "vertices"];

const reveal = () => byId("evidence").scrollIntoView({ block: "nearest" });

byId("to-groups").onclick = () => {
  changeView({ list: "groups", pick: "" });
  reveal();
};

function pick({ key }) {
  changeView({ pick: key });
  reveal();
}

function pickRing(ring) {
  const { start, end } = windowAround(ring);
  changeView({ list: "rings", pick: ring.key, from: start, to: end });
  reveal();
}

/** `asked` names the inspected window to the server, and `period` is its echo, once it is known. */
export function showInspector(index, view, ego, { range, trend, asked, period }) {
  const scale = timeScale(index);
  const kind = KINDS.includes(view.list) ? view.list : view.from ? "groups" : "rings";
  const rings = askRings(index, view, ego);
  showOptions(index, view, kind, period && scale.label(period));
  for (const button of document.querySelectorAll(".whole-range")) {
    button.onclick = () => inspect(range);
  }

  let list = kind === "rings" ? rings : null;
  if (period && kind === "pairs") list = askPairs(index, view, asked, ego);
  if (period && kind === "groups") list = askGroups(index, asked);
  const holds = (ring) => period && overlap(...[ring, period].map(scale.extent));
  const named = ({ findings }) => findings?.find(({ key }) => key === view.pick);
  const best = (one) => named(one) ?? one.findings?.find(holds) ?? one.findings?.[0];
  const picked = list && best(list);
  markRings(rings, trend, kind === "rings" ? picked : null, pickRing);
  if (list) showFindings(list, picked, kind === "rings" ? pickRing : pick);
  byId("inspector").classList.toggle("waiting", !period && !picked);

  // Where a list has nothing to pick, or is long in coming, the window's best group stands in.
  const lacking = !list || list.findings || list.query.error || (list === rings && rings.query.slow);
  const source = !picked && period && lacking ? askGroups(index, asked) : list;
  if (source) showEvidence(index, source, picked ?? best(source), Boolean(view.rows));
  if (period && kind === "vertices") showTopVertices(index, asked, period);
  if (period && ego.vertex) showEgo(index, ego, asked, period);
}

/** Whether a window holds at least half of a span. */
const overlap = ([start, end], [from, to]) =>
  Math.min(end, to) - Math.max(start, from) >= (end - start) / 2;
