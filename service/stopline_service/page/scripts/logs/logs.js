// Log files, dropped anywhere on the page or chosen: each fills the form and says how it was read.

import { button, byId, el, fill } from "../dom.js";
import { chosenTimeUnit, setEstimates } from "../form/form.js";
import { moment, originOf } from "../form/sources.js";
import { counted } from "../numbers.js";
import { Task } from "../task.js";
import { KINDS, readAs, readAsEither } from "./log_estimates.js";
import { settingsControls } from "./log_settings.js";
import { machineButtons, machinesIn } from "./machines.js";
import { logOnShow, showLog } from "./replay.js";

const MOST_FILES = 4;
const BOTH_WAYS = "This file can be read as stops or as defect counts. Check the choice below.";
// More notes than this are folded away.
const MOST_NOTES_SHOWN = 1;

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
    byId("log-reports").firstChild?.scrollIntoView({ block: "nearest" });
  };
  for (const id of ["choose-log", "first-log"])
    byId(id).addEventListener("click", () => byId("log-file").click());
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

/** For the printed report: what the logs have to say that are drawn, or still fill a field. */
export const logsInUse = () => [...reports].map((report) => report.summary()).filter(Boolean);

/** The newest log of counts is the one that is drawn. */
function drawNewest() {
  const newest = [...reports].findLast((report) => report.counts)?.counts ?? null;
  if (newest !== logOnShow() && (newest || !logOnShow().isExample)) showLog(newest);
}

class Report {
  counts = null;
  #file;
  #onFilled;
  #id = `log-${++reportCount}`;
  #element;
  #task;
  #filling = null;
  #reading = null;
  #machines = [];

  constructor(file, onFilled) {
    this.#file = file;
    this.#onFilled = onFilled;
    const close = () => {
      this.close();
      byId(document.body.dataset.view === "start" ? "first-log" : "choose-log").focus();
    };
    this.#element = el(
      "article.card.log-report",
      {},
      el(
        "header",
        {},
        el("h2", {}, file.name),
        button("Close", close, { class: "plain", "aria-label": `Close ${file.name}` }),
      ),
      el("div.status", { role: "status" }),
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
    drawNewest();
  }

  summary() {
    const isDrawn = this.counts && this.counts === logOnShow();
    if (!isDrawn && !this.#filling?.remains()) return null;
    const { kind, estimate } = this.#reading;
    const { facts } = KINDS[kind].summarise(estimate);
    return { name: this.#file.name, read: estimate.file.summary, facts, notes: notesOn(estimate) };
  }

  #read(kind, settings, isOpen = false) {
    this.#task.run("Reading the log…", async ({ ask }) => {
      const askedAt = moment();
      const parameters = { ...settings, time_unit: chosenTimeUnit() };
      const reading = await (kind
        ? readAs(kind, this.#file, parameters, ask)
        : readAsEither(this.#file, parameters, ask));
      const isFirstAnswer = document.body.dataset.view === "start" && reading.estimate;
      this.#takeBack();
      this.#reading = { ...reading, machine: settings.machine };
      if (machinesIn(reading.refusal).length) this.#machines = machinesIn(reading.refusal);
      if (reading.estimate) this.#use(askedAt);
      const { estimate } = reading;
      this.counts = estimate?.series ? { file: this.#file, parameters, estimate } : null;
      drawNewest();
      this.#show(settings, isOpen);
      if (isFirstAnswer) {
        byId("recommendation").focus({ preventScroll: true });
        scrollTo(0, 0);
      }
    });
  }

  #use(askedAt) {
    const { kind, estimate, machine } = this.#reading;
    const found = KINDS[kind].summarise(estimate);
    if (machine && originOf("name").source !== "typed") found.values.name = machine;
    this.#filling = setEstimates(found, estimate.time_unit, askedAt);
    if (this.#filling) this.#onFilled();
  }

  #takeBack() {
    if (!this.#filling) return;
    this.#filling.undo();
    this.#filling = null;
    this.#onFilled();
  }

  #show(settings, isOpen) {
    const { kind, estimate, refusal, isDoubtful } = this.#reading;
    const fault = refusal?.errors[0];
    const asksMachine = machinesIn(refusal).length > 0 && !settings.machine;
    const doubts = estimate ? notesOn(estimate) : [];
    const advice = [fault?.field, ...doubts.map((doubt) => doubt.match(/\b[a-z]+_\w+/g))].join(" ");
    const outcome = el("p.outcome");
    const showOutcome = () => {
      const toggle = () => {
        if (this.#filling) this.#takeBack();
        else this.#use(moment());
        showOutcome();
      };
      fill(
        outcome,
        this.#filling ? "The fields marked From log are filled in." : "Not in the form.",
        button(this.#filling ? "Undo" : "Use these figures", toggle, {
          id: `${this.#id}-use`,
          class: "plain",
        }),
      );
    };
    if (estimate) showOutcome();
    const notes = doubts.map((doubt) => el("p.warning", {}, doubt));
    const ignored = estimate?.file.ignored_columns;
    fill(
      this.#element.querySelector(".content"),
      this.#machines.length > 0 &&
        machineButtons(this.#id, this.#machines, settings.machine, (machine) =>
          this.#read(kind, { ...settings, machine }),
        ),
      refusal && !asksMachine && el("p.failure", {}, fault?.message ?? refusal.message),
      estimate && [
        el("p.understood", {}, estimate.file.summary),
        el(
          "ul.facts",
          {},
          KINDS[kind].summarise(estimate).facts.map((fact) => el("li", {}, fact)),
        ),
        outcome,
      ],
      isDoubtful && el("p.warning", {}, BOTH_WAYS),
      notes.length > MOST_NOTES_SHOWN
        ? el(
            "details.notes",
            {},
            el("summary", {}, `${counted(notes.length, "warning")} about this log`),
            notes,
          )
        : notes,
      el(
        "details",
        {
          open: isOpen || isDoubtful || (Boolean(fault) && fault.field !== "body" && !asksMachine),
        },
        el("summary", {}, "How the file is read"),
        asksMachine && el("p", {}, fault.message),
        ignored?.length > 0 && el("p", {}, `Columns left aside: ${ignored.join(", ")}.`),
        settingsControls(this.#id, kind, settings, advice, (...how) => this.#read(...how, true)),
      ),
    );
  }
}

/** Each warning and finding once: a warning may quote a finding. */
function notesOn({ warnings, file }) {
  const said = warnings.map(({ message }) => message);
  const findings = [...file.left_out, ...file.suspect]
    .filter(
      ({ code, message }) =>
        code !== "other_machine" && !said.some((each) => each.includes(message)),
    )
    .map(({ message }) => message);
  return [...new Set([...said, ...findings])];
}
