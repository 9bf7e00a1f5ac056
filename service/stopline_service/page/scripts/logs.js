// Log files, dropped anywhere on the page or chosen: each fills the form and says how it was read.

import { button, byId, el, fill } from "./dom.js";
import { chosenTimeUnit, moment, setEstimates } from "./form.js";
import { KINDS, readAs, readAsEither } from "./log_estimates.js";
import { settingsControls } from "./log_settings.js";
import { counted, number } from "./numbers.js";
import { Task } from "./task.js";

const MOST_FILES = 4;
const BOTH_WAYS = "This file can be read as stops or as defect counts. Check the choice below.";

const reports = new Set();
let reportCount = 0;

export function acceptLogs(onFilled) {
  const take = (files) => {
    for (const file of [...files].slice(0, MOST_FILES)) reports.add(new Report(file, onFilled));
    const left = files.length - MOST_FILES;
    fill(
      byId("log-error"),
      left > 0 &&
        `Only the first ${MOST_FILES} files were read. Join the parts of a log into one file.`,
    );
    byId("choose-log").scrollIntoView({ block: "nearest" });
  };
  byId("choose-log").addEventListener("click", () => byId("log-file").click());
  byId("log-file").addEventListener("change", ({ target }) => {
    take(target.files);
    target.value = ""; // or the same file could not be chosen again
  });
  const onFiles = (type, handle) =>
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle(
        "dragging",
        type === "dragover" || Boolean(event.relatedTarget),
      );
      handle?.(event.dataTransfer.files);
    });
  onFiles("dragover");
  onFiles("dragleave");
  onFiles("drop", take);
}

export function closeLogReports() {
  for (const report of reports) report.close();
}

class Report {
  #file;
  #onFilled;
  #id = `log-${++reportCount}`;
  #element;
  #task;
  #undo = null;

  constructor(file, onFilled) {
    this.#file = file;
    this.#onFilled = onFilled;
    const close = () => {
      this.close();
      byId("choose-log").focus();
    };
    this.#element = el(
      "article.log-report",
      {},
      el(
        "header",
        {},
        el("h3", {}, file.name),
        button("Close", close, { class: "plain", "aria-label": `Close ${file.name}` }),
      ),
      el("div.status"),
      el("div.content"),
    );
    byId("log-reports").prepend(this.#element);
    this.#task = new Task(this.#element);
    this.#read(null, {});
  }

  close() {
    this.#task.cancel();
    this.#element.remove();
    reports.delete(this);
  }

  #read(kind, settings) {
    this.#task.run("Reading the log…", async ({ ask }) => {
      const askedAt = moment();
      const parameters = { ...settings, time_unit: chosenTimeUnit() };
      const reading = await (kind
        ? readAs(kind, this.#file, parameters, ask)
        : readAsEither(this.#file, parameters, ask));
      this.#takeBack();
      if (reading.estimate) this.#use(reading, askedAt);
      this.#show(reading, settings, Boolean(kind));
    });
  }

  #use({ kind, estimate }, askedAt) {
    this.#undo = setEstimates(KINDS[kind].summarise(estimate).values, estimate.time_unit, askedAt);
    if (this.#undo) this.#onFilled();
  }

  #takeBack() {
    if (!this.#undo) return;
    this.#undo();
    this.#undo = null;
    this.#onFilled();
  }

  #show(reading, settings, isOpen) {
    const { kind, estimate, refusal, isDoubtful } = reading;
    const fault = refusal?.errors[0];
    const doubts = estimate
      ? [...estimate.warnings, ...estimate.file.left_out, ...estimate.file.suspect].map(
          ({ message }) => message,
        )
      : [];
    const advice = [fault?.field, ...doubts.map((doubt) => doubt.match(/\b[a-z]+_\w+/g))].join(" ");
    const outcome = el("p.outcome");
    const showOutcome = () => {
      const toggle = () => {
        if (this.#undo) this.#takeBack();
        else this.#use(reading, moment());
        showOutcome();
      };
      fill(
        outcome,
        this.#undo ? "The green fields are filled in." : "Not in the form.",
        button(this.#undo ? "Undo" : "Use these figures", toggle, {
          id: `${this.#id}-use`,
          class: "plain",
        }),
      );
    };
    if (estimate) showOutcome();
    fill(
      this.#element.querySelector(".content"),
      refusal && el("p.failure", {}, fault?.message ?? refusal.message),
      estimate && [
        el(
          "ul",
          {},
          KINDS[kind].summarise(estimate).facts.map((fact) => el("li", {}, fact)),
        ),
        outcome,
      ],
      [isDoubtful && BOTH_WAYS, ...new Set(doubts)]
        .filter(Boolean)
        .map((doubt) => el("p.warning", {}, doubt)),
      el(
        "details",
        { open: isOpen || isDoubtful || (Boolean(fault) && fault.field !== "body") },
        el("summary", {}, "How the file is read"),
        estimate && el("p", {}, howItWasRead(estimate.file)),
        settingsControls(this.#id, kind, settings, advice, (...how) => this.#read(...how)),
      ),
    );
  }
}

function howItWasRead({ rows, rows_used, sheet, columns, ignored_columns }) {
  const used = columns.map(
    ({ role, name, number: place, unit }) =>
      `${name ? `“${name}”` : `column ${place}`} as ${role.replaceAll("_", " ")}${unit ? ` in ${unit}s` : ""}`,
  );
  return [
    `Used ${number(rows_used)} of ${counted(rows, "row")}${sheet ? ` in sheet “${sheet}”` : ""}, with ${used.join(", ")}.`,
    ignored_columns.length > 0 && ` Left aside: ${ignored_columns.join(", ")}.`,
  ];
}
