// The evidence for a ring, a group or a pair: its members, its events in time, and its rows.

import { showChoice } from "./controls.js";
import { byId, html, write } from "./dom.js";
import { saveCsv } from "./download.js";
import { count, formatCount, nouns } from "./format.js";
import { drawMatrix } from "./matrix.js";
import { Panel } from "./panel.js";
import { Query } from "./query.js";
import { fullest, tabulate } from "./seriation.js";
import { timeScale } from "./time.js";
import { timelineOf } from "./timeline.js";
import { windowAround } from "./trend.js";
import { followVertex, queryString } from "./view.js";

const SIDES = ["left", "right"];
const MOST_FETCHED = 100_000;
const MOST_LISTED = 500;
const MOST_DRAWN = 60;
// So few members leave room for the rows below them.
const FEW_DRAWN = 8;
// Proxies commonly refuse a request line of 8 kB.
const LONGEST_QUERY = 6000;

const panel = new Panel(byId("evidence"));
const query = new Query();

/** `list` is the one that `finding` is from, and says why there is none. */
export function showEvidence(index, list, finding, asRows) {
  const scale = timeScale(index);
  showChoice("rows", asRows ? "1" : "");
  if (finding || list.findings || list.query.error) {
    byId("evidence-actions").hidden = !finding;
    write(byId("evidence-title"), finding?.title ?? "Who is behind it?");
    write(byId("evidence-when"), finding ? scale.label(finding) : "");
  }
  if (!finding) return panel.show([list.query], () => "Nothing stands out here. Try another window.");

  query.ask(index, "events", { ...selection(finding), limit: MOST_FETCHED });
  const draw = ({ rows, truncated }) => {
    const events = ownEvents(rows, finding, scale);
    const whole = tabulate(finding.edges?.() ?? events.map(({ left, right }) => [left, right]));
    const [headline, timing] = finding.summary;
    panel.content.replaceChildren(
      html("p", { class: "answer" }, html("strong", {}, headline), timing),
      caption(finding.detail),
      ...(asRows ? [] : drawMembers(index, finding, events, whole)),
      ...(asRows || whole.rows.length <= FEW_DRAWN ? listRows(index, events) : []),
      truncated ? caption(`Rows after ${rows.at(-1).time} are left out. papilio export has all.`) : "",
    );
    const what = asRows ? "rows" : "members";
    const name = `${index.name}-${finding.title.toLowerCase().replace(" ", "-")}-${what}.csv`;
    write(byId("save-evidence"), `Download ${what}`);
    byId("save-evidence").onclick = () =>
      saveCsv(asRows ? [columnsOf(index), ...events.map(cellsOf)] : members(index, whole), name);
  };
  panel.show([query], draw, asRows, JSON.stringify(finding));
}

/** Names as many sides as fit in a URL. The reply is narrowed down here in any case. */
function selection({ start, end, members }) {
  const length = (sides) => queryString(sides).length;
  const singly = Object.entries(members).map(([side, ids]) => ({ [side]: ids }));
  const choices = [members, ...singly.sort((a, b) => length(a) - length(b)), {}];
  return { start, end, ...choices.find((sides) => length(sides) <= LONGEST_QUERY) };
}

/** A pair's events are those that the other of the two matches, on that neighbour and in time. */
function ownEvents(rows, { members, within = Infinity }, scale) {
  const named = Object.entries(members).map(([side, ids]) => [side, new Set(ids)]);
  const events = rows
    .filter((row) => named.every(([side, ids]) => ids.has(row[side])))
    .map((row) => ({ ...row, at: scale.position(row.time) }));
  if (named.length === 2) return events;
  const [own, other] = members.left ? SIDES : SIDES.toReversed();
  const matched = new Set();
  for (const sweep of [events, events.toReversed()]) {
    const latest = new Map(members[own].map((id) => [id, new Map()]));
    for (const event of sweep) {
      const partner = members[own].find((id) => id !== event[own]);
      if (Math.abs(event.at - latest.get(partner).get(event[other])) <= within) matched.add(event);
      latest.get(event[own]).set(event[other], event.at);
    }
  }
  return events.filter((event) => matched.has(event));
}

const caption = (text) => html("p", { class: "muted" }, text);

function drawMembers(index, finding, events, whole) {
  const shown = fullest(whole, MOST_DRAWN, MOST_DRAWN);
  const open = (side, id) => followVertex(side, id, windowAround(finding));
  const matrix = drawMatrix(index, shown, open, timelineOf(events, finding, timeScale(index)));
  const cut = shown.rows.length < whole.rows.length || shown.columns.length < whole.columns.length;
  const part = ` The fullest ${shown.rows.length} × ${shown.columns.length} members are drawn.`;
  const how = `A tick is an event, so ticks that line up are ${nouns(index, "left")[1]} in lockstep.`;
  return [matrix, caption(`${how} None of this proves intent.${cut ? part : ""}`)];
}

function listRows(index, events) {
  const line = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, `${cell}`)));
  const table = html(
    "table",
    {},
    html("thead", {}, line("th", columnsOf(index))),
    html("tbody", {}, ...events.slice(0, MOST_LISTED).map((event) => line("td", cellsOf(event)))),
  );
  const first = events.length > MOST_LISTED ? `The first ${formatCount(MOST_LISTED)} of ` : "";
  const told = `${first}${count(events.length, "row")}, in time order.`;
  return [html("div", { class: "rows", tabindex: 0 }, table), caption(told)];
}

const columnsOf = (index) => [index.left_label, index.right_label, "time"];
const cellsOf = ({ left, right, time }) => [left, right, time];

function members(index, whole) {
  const { rows, columns } = fullest(whole, Infinity, Infinity);
  const list = (side, at) =>
    [rows, columns][at].map(({ id, links }) => [side, index[`${side}_label`], id, links.size]);
  return [["side", "label", "id", "edges"], ...SIDES.flatMap(list)];
}
