// The index picker, the index's facts, and the form that sets the trend's parameters.

import { byId, listFacts } from "./dom.js";
import { formatCount } from "./format.js";
import { timeScale } from "./time.js";
import { changeTrend, openView } from "./view.js";

const CALENDAR_DURATIONS = ["1h", "1d", "1w", "1mo", "1q", "1y", "2y"];

const picker = byId("index");
const form = byId("controls");
const fields = form.elements;

picker.onchange = () => openView({ index: picker.value });
fields.method.onchange = () => form.requestSubmit();
form.onsubmit = (event) => {
  event.preventDefault();
  const entries = [...new FormData(form)].map(([name, value]) => [name, value.trim()]);
  changeTrend(Object.fromEntries(entries));
};

const offer = (list, values) => list.replaceChildren(...values.map((one) => new Option(one, one)));

export function showIndexes(indexes, chosen) {
  offer(picker, indexes.map((index) => index.name));
  picker.value = chosen?.name ?? "";
  picker.hidden = !indexes.length;
  byId("synthetic").hidden = !chosen?.synthetic;
}

export function showControls(index, view) {
  const scale = timeScale(index);
  document.title = `${index.name} · Papilio`;
  byId("index-name").textContent = index.name;
  listFacts(byId("facts"), [
    ["butterflies", formatCount(index.butterflies ?? null)],
    ["events", formatCount(index.events)],
    [`${index.left_label} vertices`, formatCount(index.left_vertices)],
    [`${index.right_label} vertices`, formatCount(index.right_vertices)],
    [index.calendar ? `span (${index.timezone})` : "span", scale.label(index)],
  ]);
  offer(byId("durations"), index.calendar ? CALENDAR_DURATIONS : []);
  offer(fields.method, index.methods);
  fields.method.value = view.method ?? index.methods[0];
  for (const name of ["start", "end", "width", "step"]) fields[name].value = view[name] ?? "";
  fields.start.placeholder = scale.short(index.start);
  fields.end.placeholder = scale.short(index.end);
  fields.width.placeholder = "one step";
  fields.step.placeholder = "auto";
}
