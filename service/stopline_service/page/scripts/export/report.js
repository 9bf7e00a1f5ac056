// The printed report, for signing off a rule. Only print shows it, and print shows nothing else.

import { currentChoice } from "../answer/choice.js";
import { everStops, instruction } from "../answer/instructions.js";
import { ranked } from "../answer/policies.js";
import { fragility, keyFigures, reasonFor, warningsOf } from "../answer/recommendation.js";
import { savingPanel } from "../answer/saving.js";
import { draw } from "../charts.js";
import { byId, el, fill, table, toast } from "../dom.js";
import { FIELDS, quantity } from "../form/fields.js";
import { linkTo } from "../form/link.js";
import { SOURCES, isExample } from "../form/sources.js";
import { logFigure } from "../logs/log_chart.js";
import { logsInUse } from "../logs/logs.js";
import { replayEnded, replayOnShow } from "../logs/replay.js";
import { describeLog, replayTable, replayWarnings } from "../logs/replay_table.js";
import { duration, money, number, percent } from "../numbers.js";
import { labelOf } from "../what_if/what_if_values.js";
import { capitalised, plainly, policyOf } from "../wording.js";

// In CSS pixels: what A4, the narrower paper, leaves between its margins.
const CHART = { width: 680, height: 270 };
// Two pages of Letter, the shorter paper, less what a break between them may leave empty.
const ROOM = 1660;
// To fit more than this on two pages, the type would be too small.
const MOST_NOTES = 24;
const MOST_TIMES = 30;
const ASSUMED =
  "The costs are long-run averages for a line that behaves as the inputs say: a shift lasts until a stop finds it, and a repair makes the machine as good as new.";

const chart = el("div.chart", { role: "img" });
let answer = null;
let isBuilt = false;

addEventListener("beforeprint", () => isBuilt || build());
addEventListener("afterprint", () => (isBuilt = false));

/** Null while the form has no final answer. */
export function setReport(newAnswer) {
  answer = newAnswer;
  isBuilt = false;
  byId("print").setAttribute("aria-disabled", !answer);
  // No old report may be left for a browser that prints without warning.
  fill(byId("report"));
}

export async function printReport() {
  const wanted = answer;
  if (!wanted) return toast("The report is ready once the answer is.");
  await replayEnded();
  await build();
  if (answer !== wanted) return;
  isBuilt = true;
  print();
}

const part = (title, ...contents) => el("section", {}, el("h3", {}, title), contents);

function build() {
  if (!answer) {
    const why = "There is no answer to print yet. Wait for it, or put the marked fields right.";
    return fill(byId("report"), el("p", {}, why));
  }
  const { line, chosen } = answer;
  const replay = replayOnShow();
  const logs = logsInUse();
  fill(
    byId("report"),
    heading(line),
    el("div.verdict-box", {}, rule(answer), savingPanel(answer)),
    everStops(chosen.rule) && keyFigures(chosen.performance, line),
    replay
      ? part(
          "Replay",
          el("p", {}, describeLog(replay.log)),
          chart,
          replay.runs.length
            ? replayTable(replay.log, replay.runs)
            : el("p", {}, "No stops were replayed."),
        )
      : part("Replay", el("p", {}, "No log of counts is open, so the rule was not replayed.")),
    part("Inputs and their sources", inputs(line)),
    logs.map(({ name, read, facts }) =>
      part(`Log: ${name}`, el("p", {}, read), el("p", {}, `${facts.join(". ")}.`)),
    ),
    part(
      "Policies compared",
      policies(answer),
      el("p.caption", {}, ASSUMED, precision(chosen.performance)),
    ),
    notes(answer, replay, logs),
    signatures(),
  );
  shrinkToFit(byId("report"));
  if (!replay) return null;
  const [story, traces, layout] = logFigure(replay.log, replay.runs, CHART.width);
  return draw(chart, story, traces, { ...layout, ...CHART });
}

function shrinkToFit(report) {
  report.style.zoom = "";
  report.classList.add("measured");
  const height = report.offsetHeight;
  report.classList.remove("measured");
  if (height > ROOM) report.style.zoom = ROOM / height;
}

function heading(line) {
  const date = new Date().toLocaleDateString("en-GB", { dateStyle: "long" });
  const name = isExample(line) ? "Example plant" : line.name;
  return el(
    "header",
    {},
    el("h2", {}, name ? `Stopping rule for ${name}` : "Stopping rule"),
    el(
      "p",
      {},
      `${date} · Stopline ${document.body.dataset.version} · `,
      el("a", { href: linkTo(line, currentChoice()) }, "Open this plant"),
    ),
  );
}

function rule({ line, chosen, title }) {
  const { headline, steps } = instruction(chosen, line);
  const { times: all = [], repeat_every, change_at } = chosen.rule;
  const isDue = (time) => time < (change_at ?? Infinity);
  const times = all.filter(isDue);
  const then = isDue(all.at(-1) + repeat_every) ? `; then every ${number(repeat_every, 4)}.` : ".";
  const schedule =
    times.length > 5 &&
    `Schedule, in ${line.unit}s: ${times
      .slice(0, MOST_TIMES)
      .map((time) => number(time, 4))
      .join("; ")}` +
      (times.length > MOST_TIMES ? `; and ${number(times.length - MOST_TIMES)} more.` : then);
  return el(
    "div",
    {},
    el("p.eyebrow", {}, `${title} · ${policyOf(chosen.policy).name}`),
    el("h3", {}, headline),
    el("p", {}, steps.join(" ")),
    [schedule, reasonFor(answer)].filter(Boolean).map((text) => el("p.caption", {}, text)),
  );
}

function inputs(line) {
  const rows = Object.values(FIELDS)
    .filter(({ name, isLabel }) => line.sources[name] && (!isLabel || name === "counted"))
    .map((field) => {
      const value = line.values[field.name];
      const source = line.sources[field.name];
      return el(
        "div",
        { "data-source": source },
        el("dt", {}, labelOf(field)),
        el(
          "dd",
          {},
          field.options?.find(([each]) => each === value)[1] ?? quantity(field, value, line, 6),
        ),
        el("dd.source", {}, SOURCES[source]),
      );
    });
  return el("dl.inputs", {}, rows);
}

const policies = (answer) =>
  table(
    [
      "Policy, at its cheapest",
      `Cost per ${answer.line.unit}`,
      "Finds a shift after",
      "False alarms per repair",
    ],
    ranked(answer).map(({ policy, name, needs, performance }) => [
      policy === "today" ? `${name}: ${needs}` : name,
      money(performance.cost_rate, answer.line.currency),
      performance.detection_delay == null
        ? "Never"
        : duration(performance.detection_delay, answer.line.unit),
      number(performance.false_alarms_per_cycle, 2),
    ]),
  );

const precision = ({ method, relative_error: error }) =>
  ` Method of pricing: ${capitalised(method.replaceAll("_", " "))}${error >= 1e-3 ? `, to about ${percent(error, 1)} of its avoidable cost` : ""}.`;

function notes(answer, replay, logs) {
  const warnings = [
    ...warningsOf(answer),
    ...(replay ? replayWarnings(replay.log, replay.runs) : []),
  ];
  const all = [
    ...new Set([
      ...(answer.chosen.isSafer
        ? [`This is the safer twin of a fragile rule. ${fragility(answer)}`]
        : []),
      ...warnings.map(({ message }) => plainly(message)),
      ...logs.flatMap((log) =>
        log.notes.map((note) => (logs.length > 1 ? `${log.name}: ${note}` : note)),
      ),
    ]),
  ];
  const more = all.length - MOST_NOTES;
  const items = [
    ...all.slice(0, MOST_NOTES),
    more > 0 && `And ${more} more, which the page lists.`,
  ];
  return part(
    "Warnings",
    all.length
      ? el(
          "ul",
          {},
          items.filter(Boolean).map((text) => el("li", {}, text)),
        )
      : el("p", {}, "None."),
  );
}

const signatures = () =>
  el(
    "footer",
    {},
    ["Prepared by", "Approved by", "Date"].map((what) => el("p", {}, what)),
  );
