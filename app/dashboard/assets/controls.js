// The range's presets and date pickers, and the form that sets the trend's parameters.
//
// What is typed goes to the server as it is, so the page reads times by the server's rules.

import { byId, changes, html, write } from "./dom.js";
import { formatCompact } from "./format.js";
import { formatDuration, grainOf, secondsIn, timeScale, usualSpan } from "./time.js";
import { changeTrend, changeView } from "./view.js";

const CALENDAR_DURATIONS = ["1h", "1d", "1w", "1mo", "1q", "1y", "2y"];
const RECENT = ["1h", "24h", "7d", "30d", "90d", "1y", "5y", "10y", "20y"];
const GAPS = ["1s", "10s", "1min", "10min", "1h", "1d", "7d", "30d"];
const PRESETS = 4;
const FEWEST_GRAINS = 5;

const form = byId("controls");
const fields = form.elements;
const [viewChanged, presetsChanged] = [changes(), changes()];

fields.method.onchange = () => form.requestSubmit();
form.onsubmit = (event) => {
  event.preventDefault();
  const entries = [...new FormData(form)].map(([name, value]) => [name, value.trim()]);
  changeTrend(Object.fromEntries(entries));
};
byId("leave-ego").onclick = () => changeView({ side: "", vertex: "" });
byId("customise").onclick = ({ currentTarget: button }) => {
  button.ariaExpanded = String(button.ariaExpanded !== "true");
};
for (const picker of form.querySelectorAll("[type=date]")) {
  const field = fields[picker.dataset.for];
  picker.onclick = () => picker.showPicker?.();
  // A picker reports each month that is leafed through, so the choice waits for Apply.
  picker.onchange = () => (field.value = picker.value);
}

for (const choice of document.querySelectorAll("[data-sets]")) {
  const change = choice.id === "by" ? changeTrend : changeView;
  // Another list, or other options, have other findings.
  const unpick = choice.id === "rows" ? {} : { pick: "" };
  choice.addEventListener(choice.options ? "change" : "click", ({ target }) => {
    if ("value" in target) change({ [choice.id]: target.value, ...unpick });
  });
}

/** Shows the value of the switch or the menu that sets the view's `name`, and a menu's `options`. */
export function showChoice(name, value, options) {
  const choice = byId(name);
  if (!options) {
    for (const button of choice.children) button.ariaPressed = String(button.value === value);
    return;
  }
  const state = JSON.stringify([value, options]);
  if (choice.state === state) return;
  choice.state = state;
  choice.replaceChildren(...options.map((option) => new Option(option.label, option.value)));
  choice.value = value;
}

/** Round durations that the index tells apart, as a `value` to send, a `label` and a `length`. */
export function durationsOf(index) {
  const scale = timeScale(index);
  const [first, last] = scale.extent(usualSpan(index));
  if (scale.calendar) {
    const told = GAPS.map((value) => ({ value, length: secondsIn(value) }));
    const apart = told.filter(({ length }) => length >= grainOf(index));
    return apart.map((gap) => ({ ...gap, label: formatDuration(gap.length) }));
  }
  const powers = [...Array(19).keys()].map((power) => 10 ** power);
  const lengths = powers.filter((length) => length < last - first).slice(-GAPS.length);
  return lengths.map((length) => ({ value: `${length}`, length, label: formatCompact(length) }));
}

const offer = (list, values) => list.replaceChildren(...values.map((one) => new Option(one, one)));

/** `range` is the server's reading of the view's start and end, once it is known. */
export function showControls(index, view, range, windows) {
  const scale = timeScale(index);
  showPresets(index, view);
  byId("leave-ego").hidden = !view.vertex;
  write(byId("ego-name"), view.vertex ?? "");
  fields.width.placeholder = windows?.width ?? "auto";
  fields.step.placeholder = windows?.step ?? "auto";
  for (const name of ["start", "end"]) fields[name].placeholder = scale.short(usualSpan(index)[name]);

  // Arriving rows must not undo what the user is typing.
  const typed = ["start", "end", "width", "step"];
  const asked = [...typed, "method"].map((name) => view[name]);
  if (!viewChanged(index.name, `${index.methods}`, scale.calendar, !range, ...asked)) return;
  offer(byId("durations"), index.calendar ? CALENDAR_DURATIONS : []);
  offer(fields.method, index.methods);
  fields.method.value = view.method ?? index.methods[0];
  fields.method.parentElement.hidden = index.methods.length < 2;
  for (const name of typed) fields[name].value = view[name] ?? "";
  for (const picker of form.querySelectorAll("[type=date]")) {
    picker.parentElement.hidden = !scale.calendar;
    if (scale.calendar && range) picker.value = scale.short(range[picker.dataset.for]);
  }
}

function showPresets(index, view) {
  const presets = [...recent(index), { label: "All", start: "", title: "All of the data" }];
  const chosen = view.end ? -1 : presets.findIndex(({ start }) => start === (view.start ?? ""));
  const list = byId("presets");
  if (presetsChanged(JSON.stringify(presets))) {
    const button = ({ label, start, title }) =>
      html("button", { title, click: () => changeTrend({ start, end: "" }) }, label);
    list.replaceChildren(...presets.map(button));
  }
  [...list.children].forEach((button, at) => (button.ariaPressed = String(at === chosen)));
}

/** The longest few ranges that end with the newest row and are shorter than the data. */
function recent(index) {
  const scale = timeScale(index);
  const [first, last] = scale.extent(usualSpan(index));
  if (!scale.calendar) {
    const part = ([label, share]) => {
      const { start } = scale.range(last - share * (last - first), last);
      return { label: `Last ${label}`, start, title: `From ${start}` };
    };
    return first < last ? Object.entries({ tenth: 0.1, half: 0.5 }).map(part) : [];
  }
  const useful = (length) => length >= FEWEST_GRAINS * grainOf(index) && length < last - first;
  return RECENT.filter((label) => useful(secondsIn(label)))
    .slice(-PRESETS)
    .map((label) => ({ label, start: `latest-${label}`, title: `The data's last ${label}` }));
}
