// A part of the page that shows one reply, or says that it is loading, empty or failed.

import { html } from "./dom.js";
import { showAgain } from "./view.js";

export class Panel {
  #notice = html("div", { class: "notice", role: "status" });
  #key = null;
  #reply = null;
  #controller = null;

  /** `element` has a child of class `content`, which a notice stands in for. */
  constructor(element) {
    this.element = element;
    this.content = element.querySelector(":scope > .content");
    this.content.before(this.#notice);
    this.#show("loading", "Loading…");
  }

  /**
   * Draws what `fetchReply(signal)` returns, and resolves to it, or to null if it failed or a later
   * call overtook it. Nothing is fetched while `key` stays the same. `draw` may return a sentence
   * that says why there is nothing to show.
   */
  load(key, fetchReply, draw) {
    if (key !== this.#key) {
      this.#controller?.abort();
      this.#key = key;
      this.#controller = new AbortController();
      this.#reply = this.#fetch(fetchReply, draw, this.#controller.signal);
    }
    return this.#reply;
  }

  async #fetch(fetchReply, draw, signal) {
    // Content that is being replaced stays in view, dimmed, so that the page does not jump.
    if (this.element.dataset.state !== "ready") this.#show("loading", "Loading…");
    this.element.ariaBusy = "true";
    try {
      const reply = await fetchReply(signal);
      if (signal.aborted) return null;
      this.#show("ready");
      const emptiness = draw(reply);
      if (emptiness) this.#show("empty", emptiness);
      return reply;
    } catch (error) {
      if (signal.aborted) return null;
      this.#key = null;
      this.#show("error", error.message, html("button", { click: showAgain }, "Try again"));
      return null;
    }
  }

  #show(state, sentence = "", ...actions) {
    this.element.dataset.state = state;
    this.element.ariaBusy = String(state === "loading");
    this.#notice.replaceChildren(html("p", {}, sentence), ...actions);
  }
}
