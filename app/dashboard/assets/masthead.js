// The page's header: the index picker, the index's totals, and the age of its newest row.

import { titleOf } from "./compare.js";
import { byId, changes, html, write } from "./dom.js";
import { count, nouns } from "./format.js";
import { UNITS, grainOf, secondsIn, timeScale, usualSpan } from "./time.js";
import { openView } from "./view.js";

const FRESH_SECONDS = 300;
const relative = new Intl.RelativeTimeFormat("en");
const named = new Intl.RelativeTimeFormat("en", { numeric: "auto" });

const picker = byId("index");
const namesChanged = changes();
const indexChanged = changes();

picker.onchange = () => openView({ index: picker.value });

/** `fault` is why the last poll failed, if it did. */
export function showMasthead(indexes, index, fault) {
  const names = indexes.map(({ name }) => name);
  if (namesChanged(index?.name, ...names)) {
    picker.replaceChildren(...indexes.map((one) => new Option(titleOf(one), one.name)));
    picker.value = index?.name ?? "";
    picker.hidden = !names.length;
  }
  byId("synthetic").hidden = !index?.synthetic;
  byId("status").hidden = !index;
  byId("search").hidden ||= !index?.events;
  if (!index) return;
  if (indexChanged(index)) showTotals(index);
  const { words, fresh } = index.events ? newestRow(index) : {};
  const age = words ? `Newest row ${words}` : "Waiting for the first row";
  write(byId("age"), fault ? `Not updating. ${fault.message}` : age);
  byId("age").dataset.state = fault ? "lost" : fresh ? "fresh" : "old";
}

function showTotals(index) {
  document.title = `${index.name} · Papilio`;
  write(byId("index-name"), index.name);
  if (!index.events) return byId("facts").replaceChildren();
  byId("age").title = usualSpan(index).end;
  const totals = [
    count(index.events, "event"),
    ...["left", "right"].map((side) => count(index[`${side}_vertices`], ...nouns(index, side))),
    timeScale(index).label(usualSpan(index)) + (/T/.test(index.start) ? ` (${index.timezone})` : ""),
  ];
  if (usualSpan(index).start !== index.start) totals.push(`stray rows from ${index.start}`);
  if (usualSpan(index).end !== index.end) totals.push(`stray rows up to ${index.end}`);
  byId("facts").replaceChildren(...totals.map((total) => html("li", {}, total)));
}

/** The index knows a row's time only to its grain, so an age is never told more finely. */
function newestRow(index) {
  const [scale, span, grain] = [timeScale(index), usualSpan(index), grainOf(index)];
  if (!scale.calendar) return { words: `at ${span.end}` };
  const age = Date.now() / 1000 - scale.extent(span)[1];
  if (age < -grain - FRESH_SECONDS) return { words: "is dated in the future" };
  if (grain > 1 && age < grain) {
    const unit = Object.keys(UNITS).find((name) => secondsIn(UNITS[name]) === grain);
    const rough = `in the last ${index.resolution} or so`;
    return { words: unit ? named.format(age > 0 ? -1 : 0, unit) : rough, fresh: age <= 0 };
  }
  const [unit, length] = Object.entries(UNITS).find(([, one]) => age >= secondsIn(one)) ?? [];
  const words = unit ? relative.format(-Math.floor(age / secondsIn(length)), unit) : "just now";
  return { words, fresh: age < FRESH_SECONDS };
}
