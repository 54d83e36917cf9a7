// The answer to "is this window unusual?": its lift and its best group, against this log's others.

import { byId, changes, html } from "./dom.js";
import { isScored } from "./findings.js";
import { METRICS, count, formatMetric } from "./format.js";
import { Query } from "./query.js";
import { sameWindow, timeScale } from "./time.js";

// The `anomaly` from which the server calls a window unusual.
export const UNUSUAL = 3;
const HIGH = 2;

const query = new Query();
const changed = changes();

/** `parameters` name the window, which `period` echoes. Without them, the last answer is dimmed. */
export function showVerdict(index, trend, period, parameters) {
  // Within a ring member's ego network the ring is ordinary, so no such network is judged.
  const metrics = index.counts_only ? "" : parameters.vertex ? "lift" : "lift,group_score,anomaly";
  const route = metrics ? "bcc" : "butterflies";
  const reply = period && query.ask(index, route, { ...parameters, metrics });
  const fault = period && !reply && query.error?.message;
  const row = reply ?? (period && trend.rows.find((one) => sameWindow(one, period)));
  byId("verdict").classList.toggle("waiting", !reply && !fault);
  byId("to-groups").hidden = !isScored(reply?.group_score);
  if (!row && !fault) return;
  const where = parameters.vertex ? `Around ${parameters.vertex}, ` : "";
  const facts = row ? where + describe(row, timeScale(index).label(period)) : "";
  const parts = [fault ? "Not judged. " : judge(reply), fault ? `${facts} ${fault}` : facts];
  if (changed(...parts)) byId("verdict").replaceChildren(html("strong", {}, parts[0]), parts[1]);
  byId("verdict").classList.toggle("unusual", reply?.anomaly >= UNUSUAL);
}

function judge(reply) {
  if (reply?.anomaly === undefined) return "";
  if (reply.anomaly === null) return "Too few windows like it to compare. ";
  if (reply.anomaly >= UNUSUAL) return "Unusual for this log. ";
  return reply.anomaly >= HIGH ? "High for this log, but not unusual. " : "Ordinary for this log. ";
}

function describe(row, when) {
  const usually = (metric) => {
    const usual = row[`usual_${metric}`] ?? null;
    return usual === null ? "" : ` (usually ${METRICS[metric].format(usual)})`;
  };
  const found = count(row.butterflies, "butterfly", "butterflies");
  const has = `${when} has ${row.lower === row.upper ? "" : "about "}${found}`;
  const ratio = `${formatMetric(row, "lift")} what chance would give${usually("lift")}`;
  const lift = row.lift ? `, ${ratio}` : "";
  if (!("group_score" in row)) return `${has}${lift}.`;
  if (!isScored(row.group_score)) return `${has}${lift}, and no group.`;
  const score = formatMetric(row, "group_score") + usually("group_score");
  return `${has}${lift}. Its best group scores ${score}.`;
}
