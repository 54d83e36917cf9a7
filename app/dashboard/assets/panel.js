// A part of the page that shows replies, or says that it is loading, empty or failed.

import { changes, html } from "./dom.js";

export class Panel {
  #notice = html("div", { class: "notice", role: "status" });
  #changed = changes();
  /** What to say while `waiting`, and a `remedy` to add to a refusal. */
  words = {};

  /** `element` has a child of class `content`, which a notice stands in for. */
  constructor(element) {
    this.element = element;
    this.content = element.querySelector(":scope > .content");
    this.content.before(this.#notice);
    this.#say("loading", "Loading…");
  }

  /**
   * Calls `draw` with the queries' replies once all are in, and again when one of them changes, or
   * one of `others`. It may return a sentence that says why there is nothing to show.
   */
  show(queries, draw, ...others) {
    const replies = queries.map((query) => query.reply);
    const failed = queries.find((query) => query.error && !query.reply);
    if (!this.#changed(failed?.error.message, ...replies, ...others)) return;
    if (failed) {
      const remedy = (/deadline/.test(failed.error.message) && this.words.remedy) || "";
      const again = html("button", { click: () => failed.retry() }, "Try again");
      this.#say("error", failed.error.message, html("p", { class: "muted" }, remedy), again);
    } else if (replies.every(Boolean)) {
      this.#say("ready");
      const emptiness = draw(...replies);
      if (emptiness) this.#say("empty", emptiness);
    } else {
      // Content that is being replaced stays in view, dimmed, so that the page does not jump.
      const { waiting } = this.words;
      if (!this.ready || waiting) this.#say("loading", waiting ?? "Loading…");
      this.element.ariaBusy = "true";
    }
  }

  get ready() {
    return this.element.dataset.state === "ready";
  }

  #say(state, sentence = "", ...actions) {
    this.element.dataset.state = state;
    this.element.ariaBusy = String(state === "loading");
    this.#notice.replaceChildren(html("p", {}, sentence), ...actions);
  }
}
