// One part of the page that waits on the API. Starting again abandons what went before, so a late
// reply never overwrites a newer one.

import { Problem, post } from "./api.js";
import { button, el, fill } from "./dom.js";
import { explain } from "./wording.js";

// A wait is timed on screen once it is this long.
const LONG_WAIT_SECONDS = 2;

/**
 * The element's `data-state` is one of: busy (what it shows is out of date), partial (up to date,
 * with more to come), ready, or failed (what it shows is out of date, and no more is coming).
 */
export class Task {
  #element;
  #dependents;
  #missing;
  #controller = new AbortController();

  /**
   * `element` holds a `.status` and a `.content`, which a failure disables with the `dependents`.
   * `missing` is said if the work fails after a first answer.
   */
  constructor(element, { dependents = [], missing = "The rest is missing." } = {}) {
    this.#element = element;
    this.#missing = missing;
    this.#dependents = [element.querySelector(".content"), ...dependents];
  }

  /** Abandon the work in hand, because its inputs have changed. */
  cancel(progress) {
    this.#controller.abort();
    this.#show("busy", progress && el("p.progress", {}, progress));
  }

  fail(...message) {
    this.giveWayTo(el("p.failure", {}, message));
  }

  /** Abandon the work in hand, and show `notice` in place of an answer. */
  giveWayTo(notice) {
    this.#controller.abort();
    this.#show("failed", notice);
  }

  /** `work` is given `ask`, to call the API, and `partly`, to say that a first answer is up. */
  async run(progress, work) {
    this.#controller.abort();
    const { signal } = (this.#controller = new AbortController());
    let state = "busy";
    // Hidden from screen readers, which would read it out each second.
    const waited = el("span.waited", { "aria-hidden": "true" });
    const start = performance.now();
    const timer = setInterval(() => {
      const seconds = Math.round((performance.now() - start) / 1000);
      if (seconds >= LONG_WAIT_SECONDS) waited.textContent = `${seconds} s`;
    }, 1000);
    const report = (text) => this.#show(state, el("p.progress", {}, text, waited));
    const whenBusy = (seconds) => report(`The service is busy. Trying again in ${seconds} s…`);
    const ask = (path, body) => post(path, body, signal, whenBusy);
    const partly = (text) => {
      state = "partial";
      report(text);
    };
    report(progress);
    try {
      await work({ ask, partly, signal });
      if (!signal.aborted) this.#show("ready");
    } catch (error) {
      if (signal.aborted) return;
      const isPartial = state === "partial";
      const mayPass = !(error.status >= 402 && error.status < 500);
      const again = button(error.status === 401 ? "Enter a key" : "Try again", () =>
        this.run(progress, work),
      );
      const message = `${isPartial ? `${this.#missing} ` : ""}${explain(error)}`;
      this.#show(isPartial ? "ready" : "failed", el("p.failure", {}, message, mayPass && again));
      if (!(error instanceof Problem)) throw error;
    } finally {
      clearInterval(timer);
    }
  }

  #show(state, message) {
    this.#element.dataset.state = state;
    for (const dependent of this.#dependents) dependent.inert = state === "failed";
    fill(this.#element.querySelector(".status"), message);
  }
}
