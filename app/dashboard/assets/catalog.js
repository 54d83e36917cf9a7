// Which indexes are served, asked every few seconds. While nothing changes the reply is a 304, and
// it is the page's only request. A new `identity` has every other question asked again.

import { INDEXES_URL } from "./api.js";
import { compared, showCompare, titleOf } from "./compare.js";
import { byId } from "./dom.js";
import { keyDeclined } from "./key.js";
import { showMasthead } from "./masthead.js";
import { Panel } from "./panel.js";
import { Query } from "./query.js";
import { showAgain } from "./view.js";

const POLL_MS = 2000;

const page = new Panel(byId("page"));
const listing = new Query();
let polls = 0;

setInterval(poll, POLL_MS);
document.addEventListener("visibilitychange", poll);

function poll() {
  if (document.hidden || keyDeclined()) return;
  polls++;
  showAgain();
}

/** Returns the metadata of the view's index, or nothing once the page has said why. */
export function chooseIndex(view) {
  const indexes = listing.get(INDEXES_URL, polls)?.indexes ?? [];
  const chosen =
    compared(indexes, view) ?? indexes.find(({ name }) => name === (view.index ?? name));
  const explain = () => {
    if (!indexes.length) return "No index is loaded. Put a .gsi file in the served folder.";
    if (!chosen) return `This server has no index named “${view.index}”. Pick one above.`;
    if (chosen.events) return;
    return (
      `“${titleOf(chosen)}” has no rows yet. This page starts when the first one arrives, ` +
      `from a followed file or by POST to v1/indexes/${chosen.name}/events.`
    );
  };
  page.show([listing], explain, view.index, view.compare);
  showMasthead(indexes, chosen, listing.error);
  showCompare(indexes, chosen, view);
  return chosen?.events ? chosen : null;
}
