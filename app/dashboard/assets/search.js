// The vertex search: a combobox over the ids that begin with what was typed.

import { getJson, routeUrl } from "./api.js";
import { byId, html } from "./dom.js";
import { formatCount } from "./format.js";
import { changeView } from "./view.js";

const MATCHES = 8;
const TYPING_PAUSE_MS = 120;

const side = byId("search-side");
const field = byId("search-text");
const list = byId("matches");

let index = null;
let ids = [];
let active = -1;
let timer = null;
let controller = null;

export function showSearch(shown, view) {
  index = shown;
  byId("search").hidden = index.counts_only;
  side.replaceChildren(new Option(index.left_label, "left"), new Option(index.right_label, "right"));
  side.value = view.side ?? "left";
  field.value = view.vertex ?? "";
}

side.onchange = () => (field.value = "");
field.onblur = close;
field.oninput = field.onclick = () => {
  forget();
  timer = setTimeout(suggest, TYPING_PAUSE_MS);
};
field.onkeydown = (event) => {
  if (event.isComposing) return;
  if (event.key === "ArrowDown" && list.hidden) suggest();
  else if (event.key === "ArrowDown") activate(Math.min(active + 1, ids.length - 1));
  else if (event.key === "ArrowUp") activate(Math.max(active - 1, -1));
  else if (event.key === "Enter") choose(ids[active] ?? field.value);
  else if (event.key === "Escape") close();
  else return;
  event.preventDefault();
};
// Pressing on the list must not take the focus, which would close it before the click.
list.onmousedown = (event) => event.preventDefault();

async function suggest() {
  forget();
  const { signal } = (controller = new AbortController());
  const parameters = { side: side.value, prefix: field.value, limit: MATCHES };
  try {
    const { rows } = await getJson(routeUrl(index, "vertices", parameters), signal);
    open(rows, "No id begins with that.");
  } catch (error) {
    if (!signal.aborted) open([], error.message);
  }
}

function open(rows, otherwise) {
  const option = ({ id, degree }, at) =>
    html(
      "li",
      { id: `match-${at}`, role: "option", click: () => choose(id) },
      html("span", { class: "label" }, id),
      html("span", { class: "muted" }, `degree ${formatCount(degree)}`),
    );
  ids = rows.map((row) => row.id);
  list.replaceChildren(...rows.map(option));
  if (!rows.length) list.append(html("li", { class: "muted", role: "status" }, otherwise));
  list.hidden = false;
  field.ariaExpanded = "true";
}

function activate(position) {
  active = position;
  [...list.children].forEach((option, at) => (option.ariaSelected = String(at === active)));
  field.setAttribute("aria-activedescendant", list.children[active]?.id ?? "");
}

function choose(vertex) {
  close();
  changeView({ side: vertex && side.value, vertex });
}

/** Drops the look-up under way and the highlighted match, which were for earlier text. */
function forget() {
  clearTimeout(timer);
  controller?.abort();
  activate(-1);
}

function close() {
  forget();
  list.hidden = true;
  field.ariaExpanded = "false";
}
