// What is shown. The query string is the only state, so a view has a link and Back undoes a step.
//
//   index, start, end, width, step, method   the trend's parameters
//   side, vertex                             the ego network that the trend is restricted to
//   by                                       what ranks the peaks
//   from, to                                 the inspected window; the best peak when left out
//   list, max_span, within, pair_side        the list that is open, and its options
//   pick, rows                               the ring, group or pair in view, and whether as rows
//   compare                                  the indexes that are compared

const currentView = () => Object.fromEntries(new URLSearchParams(location.search));

/** Encodes parameters, leaving out the empty ones. A list repeats its name. */
export function queryString(parameters) {
  const given = Object.entries(parameters)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => (value ?? "") !== "");
  return given.length ? `?${new URLSearchParams(given)}`.replaceAll("%2C", ",") : "";
}

export function openView(view) {
  const query = queryString(view);
  if (query !== location.search) history.pushState(null, "", location.pathname + query);
  showAgain();
}

export const showAgain = () => dispatchEvent(new PopStateEvent("popstate"));

/** Spells out in the address what was chosen for the user, without a step in the history. */
export function completeView(view) {
  const query = queryString(view);
  if (query !== location.search) history.replaceState(null, "", location.pathname + query);
}

export const changeView = (changes) => openView({ ...currentView(), ...changes });

/** Changes which windows the trend has, after which the inspected one may be none of them. */
export const changeTrend = (changes) => changeView({ ...changes, from: "", to: "", pick: "" });

/** Rings belong to no window, so their list gives way to the window's groups. */
export function inspect({ start, end }) {
  const { list } = currentView();
  changeView({ from: start, to: end, pick: "", list: list === "rings" ? "" : list });
}

/** Turns to a vertex's ego network, in the window that it was picked in. */
export function followVertex(side, vertex, { start, end }) {
  changeView({ side, vertex, from: start, to: end });
  document.getElementById("ego").scrollIntoView({ block: "nearest" });
}

export function watchView(show) {
  addEventListener("popstate", () => show(currentView()));
  show(currentView());
}
