// The lists of who acts together: the range's rings, and the inspected window's groups and pairs.
//
// A row of any of them is a finding, whose members and times select its events.

import { durationsOf, showChoice } from "./controls.js";
import { byId, rankingRow, write } from "./dom.js";
import { METRICS, count, formatCount, formatMean, formatShare, nouns } from "./format.js";
import { Panel } from "./panel.js";
import { Query } from "./query.js";
import { DAY, formatDuration, grainOf, timeScale } from "./time.js";

const LISTED = 10;
const LEAST_SCORE = 0.05;

const formatScore = METRICS.group_score.format;
const panel = new Panel(byId("findings"));
const queries = { rings: new Query({ patient: true }), groups: new Query(), pairs: new Query() };

const WORDS = {
  rings: {
    meaning: "Groups of the whole range, with their own dates.",
    waiting: "Searching every window of the range for rings…",
    none: "No ring stands out in this range.",
    remedy: "To search less, drag across the chart. A window's groups and pairs cost less too.",
  },
  groups: {
    meaning: "More tightly linked than their activity explains.",
    none: "No group stands out in this window.",
  },
  pairs: {
    meaning: "Sharing more than chance explains, most surprising first.",
    none: "No pair shares more than chance explains in this window.",
  },
};

export const isScored = (score) => score >= LEAST_SCORE;

/** Returns a list: its `kind`, its `query`, and its `findings` once they are known. */
function ask(kind, index, parameters, describe) {
  const query = queries[kind];
  const rows = query.ask(index, kind, { ...parameters, limit: LISTED })?.rows;
  const kept = rows?.filter((row) => kind === "pairs" || isScored(row.score));
  return { kind, query, findings: kept?.map((row, at) => describe(row, at + 1)) };
}

export const askRings = (index, { start, end, max_span }, ego) =>
  ask("rings", index, { start, end, max_span, ...ego }, (row, rank) => {
    const ring = block(index, row, `Ring ${rank}`);
    const note = `${ring.size} · ${ring.length || "at once"}`;
    const { label, day } = timeScale(index);
    return { ...ring, rank, note, label: grainOf(index) > DAY ? label(ring) : day(ring.start) };
  });

/** Groups are the whole graph's: a ring is most of its member's ego network, and ordinary there. */
export const askGroups = (index, asked) =>
  ask("groups", index, asked, (row, rank) => {
    const group = block(index, row, `Group ${rank}`);
    return { ...group, label: row.left.slice(0, 5).join(", "), note: group.size };
  });

export function askPairs(index, { within, pair_side }, asked, ego) {
  const side = ego.side ?? (pair_side === "right" ? "right" : "left");
  const gap = durationsOf(index).find(({ value }) => value === within);
  const parameters = { ...asked, ...ego, side, within: gap?.value, significant: true };
  return ask("pairs", index, parameters, (row, rank) => pair(index, row, rank, side, gap));
}

const least = (ids) => ids.reduce((a, b) => (a < b ? a : b));

function block(index, row, title) {
  const { left, right, first: start, last: end } = row;
  const [lefts, rights] = ["left", "right"].map((side) => nouns(index, side));
  const length = timeScale(index).length({ start, end });
  const lasting = length ? `over ${length}` : "at once";
  const members = `${count(left.length, ...lefts)} and ${count(right.length, ...rights)} ${lasting}`;
  const links = `${count(row.edges, "edge")}, ${formatShare(row.density)} of those possible`;
  const chance = `Chance would give ${formatMean(row.expected_edges)}`;
  return {
    ...{ title, start, end, length, members: { left, right }, weight: row.score },
    edges: () => row.neighbours.flatMap((own, at) => own.map((place) => [left[at], right[place]])),
    // New rows change a finding's rank, but seldom this.
    key: [start, least(left), least(right)].join(" "),
    size: `${formatCount(left.length)} × ${formatCount(right.length)}`,
    figure: formatScore(row.score),
    summary: [`${members}. `, timing(index, row, `Two ${lefts[1]} typically act on the same ${rights[0]}`)],
    detail: `${links}. ${chance}. Score ${formatScore(row.score)}.`,
  };
}

function pair(index, row, rank, side, gap) {
  const others = nouns(index, side === "left" ? "right" : "left");
  const shared = `${count(row.shared, ...others)}${gap ? ` within ${gap.label}` : ""}`;
  return {
    ...{ title: `Pair ${rank}`, start: row.first, end: row.last, weight: row.surprise },
    members: { [side]: [row.a, row.b] },
    // Rounded times, and times as floats, may seem a little further apart than they are.
    within: gap && gap.length + (index.calendar ? grainOf(index) / 2 + 5e-4 : gap.length * 1e-9),
    key: `${row.a} ${row.b}`,
    label: `${row.a} + ${row.b}`,
    figure: `${formatCount(row.shared)} shared`,
    summary: [
      `${row.a} and ${row.b} share ${shared}. `,
      timing(index, row, `Their events with one ${others[0]} typically come`),
    ],
    detail: `Chance would give ${formatMean(row.expected)}.`,
  };
}

function timing(index, { median_gap: gap }, opening) {
  if (gap === null) return "";
  const apart = `${(index.calendar ? formatDuration : formatMean)(gap)} apart`;
  return `${opening} ${gap ? apart : "at the same time"}.`;
}

/** Shows the list's tabs and options. `kind` may also be "vertices", which has its own module. */
export function showOptions(index, view, kind, period) {
  byId("lists").dataset.kind = kind;
  showChoice("list", kind);
  const durations = (any, words) => [
    { value: "", label: any },
    ...durationsOf(index).map(({ value, label }) => ({ value, label: `${words} ${label}` })),
  ];
  const sides = ["left", "right"].map((value) => ({ value, label: nouns(index, value)[1] }));
  showChoice("max_span", view.max_span ?? "", durations("Any duration", "At most"));
  showChoice("within", view.within ?? "", durations("Any time apart", "Within"));
  showChoice("pair_side", view.pair_side ?? "left", sides);
  byId("pair_side").hidden = Boolean(view.vertex);
  const whole = view.vertex && kind !== "pairs" ? "Whole graph, " : "";
  const scope = kind === "rings" ? view.vertex && `With ${view.vertex}` : period && whole + period;
  write(byId("list-scope"), scope ?? "");
}

/** A click on a finding calls `pick` with it. */
export function showFindings({ kind, query, findings }, picked, pick) {
  panel.words = WORDS[kind];
  const total = query.reply?.total > LISTED ? ` There are ${formatCount(query.reply.total)}.` : "";
  write(byId("findings-meaning"), WORDS[kind].meaning + total);
  const draw = () => {
    const row = (one) =>
      rankingRow({ ...one, share: one.weight / findings[0].weight, click: () => pick(one) });
    panel.content.replaceChildren(...findings.map(row));
    if (!findings.length) return WORDS[kind].none;
  };
  panel.show([query], draw, kind);
  panel.content.querySelectorAll("button").forEach((button, at) => {
    button.ariaPressed = String(Boolean(picked) && findings?.[at] === picked);
  });
}
