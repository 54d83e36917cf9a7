// The vertex search: a combobox over the ids of both sides that contain what was typed.

import { getJson, routeUrl } from "./api.js";
import { byId, html } from "./dom.js";
import { count } from "./format.js";
import { changeTrend } from "./view.js";

const SIDES = ["left", "right"];
const MATCHES = 8;
const TYPING_PAUSE_MS = 120;

const field = byId("search-text");
const list = byId("matches");

let index = null;
let matches = [];
let active = -1;
let timer = null;
let controller = null;

export function showSearch(shown) {
  index = shown;
  byId("search").hidden = index.counts_only;
  const kinds = SIDES.map((side) => index[`${side}_label`]).join(" or ");
  field.placeholder = `Find ${kinds === "left or right" ? "a vertex" : kinds}`;
}

field.onblur = close;
field.oninput = field.onclick = () => {
  forget();
  timer = setTimeout(suggest, TYPING_PAUSE_MS);
};
field.onkeydown = (event) => {
  if (event.isComposing) return;
  if (event.key === "ArrowDown" && list.hidden) suggest();
  else if (event.key === "ArrowDown") activate(Math.min(active + 1, matches.length - 1));
  else if (event.key === "ArrowUp") activate(Math.max(active - 1, -1));
  else if (event.key === "Enter") chooseBest();
  else if (event.key === "Escape") close();
  else return;
  event.preventDefault();
};
// Pressing on the list must not take the focus, which would close it before the click.
list.onmousedown = (event) => event.preventDefault();

/** Lists the matches, an exact one first and then by degree, and resolves to them. */
async function suggest() {
  forget();
  const { signal } = (controller = new AbortController());
  const contains = field.value.trim();
  const find = async ([one, side]) => {
    const url = routeUrl(one, "vertices", { side, contains, limit: MATCHES });
    return (await getJson(url, signal)).rows.map((row) => ({ ...row, side }));
  };
  const places = (index.lines ?? [index]).flatMap((one) => SIDES.map((side) => [one, side]));
  const exact = ({ id }) => (id === contains) + (id.toLowerCase() === contains.toLowerCase());
  try {
    // Compared indexes may each have the same id.
    const found = new Map();
    for (const row of (await Promise.all(places.map(find))).flat()) {
      const key = `${row.side} ${row.id}`;
      found.set(key, { ...row, degree: row.degree + (found.get(key)?.degree ?? 0) });
    }
    const rows = [...found.values()];
    rows.sort((a, b) => exact(b) - exact(a) || b.degree - a.degree);
    open(rows.slice(0, MATCHES), "No name contains that.");
    return rows;
  } catch (error) {
    if (!signal.aborted) open([], error.message);
    return [];
  }
}

function open(rows, otherwise) {
  const option = (row, at) =>
    html(
      "li",
      { id: `match-${at}`, role: "option", class: row.side, click: () => choose(row) },
      html("span", { class: "label key" }, row.id),
      html("span", { class: "muted" }, index[`${row.side}_label`], ` · ${count(row.degree, "edge")}`),
    );
  matches = rows;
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

async function chooseBest() {
  const best = matches[active] ?? (field.value.trim() && (await suggest())[0]);
  if (best) choose(best);
}

function choose({ side, id }) {
  close();
  field.value = "";
  changeTrend({ side, vertex: id });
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
