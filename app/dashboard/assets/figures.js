// The headline figures: the measures of the whole range, taken as one window.

import { byId, write } from "./dom.js";
import { formatMetric, nouns } from "./format.js";
import { Query } from "./query.js";

const counted = new Query();
const modelled = new Query({ patient: true });

byId("explain").onclick = ({ currentTarget: button }) => {
  button.ariaExpanded = String(button.ariaExpanded !== "true");
};

/** `range` has the butterflies alone, which serves where the index refuses the rest. */
export function showFigures(index, parameters, range) {
  const [lefts, rights] = ["left", "right"].map((side) => nouns(index, side)[1]);
  write(byId("butterfly-meaning"), `Two ${lefts} with the same two ${rights}.`);
  const counts = counted.ask(index, "bcc", { ...parameters, metrics: "edges" });
  const fallback = counted.error && !parameters.vertex && "butterflies" in (range ?? {});
  show("butterflies", fallback ? range : counts, counted.error);
  show("bcc", counts, counted.error);
  show("edges", counts, counted.error);

  byId("figure-lift").parentElement.hidden = index.counts_only;
  if (index.counts_only) return;
  show("lift", modelled.ask(index, "bcc", { ...parameters, metrics: "lift" }), modelled.error);
}

function show(metric, reply, error) {
  const figure = byId(`figure-${metric}`);
  figure.classList.toggle("waiting", !reply && !error);
  if (!reply && !error) return;
  figure.title = reply ? formatMetric(reply, metric, { interval: true }) : error.message;
  if (reply?.[metric] === null) figure.title = "This range holds too little for a ratio.";
  write(figure, reply ? formatMetric(reply, metric) : "–");
}
