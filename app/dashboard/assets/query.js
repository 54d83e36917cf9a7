// A standing question to the server. The page is drawn from whatever replies are at hand, and is
// drawn again as each arrives, so a costly question never holds up a cheap one.
//
// When the data changes, a reply stays in view while the next is fetched behind it.

import { Outage, parseJson, request, routeUrl } from "./api.js";
import { showAgain } from "./view.js";

// After a reply, a question rests this many times as long as it took, so that a page which follows
// a busy log cannot keep the server counting.
const REST = 3;
const NOW_MOVES_MS = 15_000;
const SLOW_MS = 1500;

const queries = [];

export class Query {
  url = null;
  reply = null;
  error = null;
  wanted = false;
  #patient;
  #due = null;
  #since = 0;
  #edition = null;
  #received = {};
  #controller = null;
  #restsUntil = 0;

  /** A `patient` question is a costly one, which is sent only while no other is under way. */
  constructor({ patient = false } = {}) {
    this.#patient = patient;
    queries.push(this);
  }

  get slow() {
    return !this.reply && performance.now() - this.#since > SLOW_MS;
  }

  /** Returns the reply of one of the index's routes, or null while there is none. */
  ask(index, route, parameters) {
    const moves = [parameters.start, parameters.end].some((time) => /now/i.test(time));
    const edition = `${index.identity} ${moves && Math.floor(Date.now() / NOW_MOVES_MS)}`;
    return this.get(routeUrl(index, route, parameters), edition);
  }

  /** Fetches only if the URL or the `edition` of the data is another than last time. */
  get(url, edition) {
    this.wanted = true;
    if (url !== this.url) this.#start(url);
    const outdated = edition !== this.#edition || this.error instanceof Outage;
    const due = outdated && !this.#controller && performance.now() >= this.#restsUntil;
    this.#due = due ? { edition } : null;
    return this.reply;
  }

  /** Sends the questions that are wanted and due, and abandons those that are no longer wanted. */
  static dispatch() {
    for (const query of queries) if (!query.wanted) query.#abandon();
    const due = queries.filter((query) => query.wanted && query.#due);
    for (const query of due) if (!query.#patient) query.#fetch();
    if (queries.some((query) => query.#controller && !query.#patient)) return;
    for (const query of due) if (query.#patient) query.#fetch();
  }

  retry() {
    this.#start(null);
    showAgain();
  }

  /** Gives up a request under way, which stops the server's work on it. */
  #abandon() {
    this.#controller?.abort();
    if (this.#controller) this.#edition = null;
    this.#controller = null;
  }

  #start(url) {
    this.#abandon();
    this.#since = performance.now();
    Object.assign(this, { url, reply: null, error: null });
    [this.#edition, this.#received, this.#restsUntil] = [null, {}, 0];
  }

  async #fetch() {
    const { signal } = (this.#controller = new AbortController());
    this.#edition = this.#due.edition;
    const began = performance.now();
    try {
      const response = await request(this.url, { signal, tag: this.#received.tag });
      const text = response.status === 304 ? this.#received.text : await response.text();
      if (signal.aborted) return;
      // An equal reply stays the same object, so nothing is redrawn under the user's hand.
      if (text !== this.#received.text) this.reply = parseJson(text);
      this.#received = { text, tag: response.headers.get("ETag") };
      this.error = null;
    } catch (error) {
      if (signal.aborted) return;
      this.error = error;
      if (!(error instanceof Outage)) [this.reply, this.#received] = [null, {}];
    }
    const took = performance.now() - began;
    this.#restsUntil = performance.now() + Math.max(REST * took, this.error ? 1000 : 1);
    this.#controller = null;
    showAgain();
  }
}

/** Runs `show`, sends the questions that it asked, and returns their replies' warnings. */
export function gather(show) {
  for (const query of queries) query.wanted = false;
  show();
  Query.dispatch();
  const replies = queries.filter((query) => query.wanted).map((query) => query.reply);
  return [...new Set(replies.flatMap((reply) => reply?.warnings ?? []))];
}
