// The log on show, and where the chosen rule and today's would have stopped the line in it.

import { everStops } from "../answer/instructions.js";
import { Problem } from "../api.js";
import { COLOURS, draw } from "../charts.js";
import { byId, el, fill } from "../dom.js";
import { plantIn } from "../form/line.js";
import { borrowed } from "../form/sources.js";
import { Task } from "../task.js";
import { explain, policyOf, warningList } from "../wording.js";
import { logFigure } from "./log_chart.js";
import { describeLog, replayTable, replayWarnings } from "./replay_table.js";

const section = byId("replay");
const chart = section.querySelector(".chart");
const task = new Task(section);
// A log is its `file`, the `parameters` that it was read with, and its `estimate`.
let log = null;
let answer = null;
// Each rule on show: its `name`, `colour` and `rule`, and its `replay` or else a `refusal`.
let runs = [];
let work = Promise.resolve();
// The last replies for this log, by request, so that a change of cost does not upload it again.
let known = new Map();

let drawnWidth;

// The ticks and the legend depend on the room.
new ResizeObserver(() => log && chart.clientWidth !== drawnWidth && drawLog()).observe(chart);

export const logOnShow = () => log;

export const replayOnShow = () => log && { log, runs };

/** Resolves when the replay in hand has ended, well or not. */
export const replayEnded = () => work;

export function showLog(newLog) {
  log = newLog;
  known = new Map();
  update();
}

/** Null while the form has no answer. The log itself stays on show. */
export function showReplay(newAnswer) {
  if (!newAnswer && !answer) return;
  answer = newAnswer;
  update();
}

function update() {
  runs = [];
  section.hidden = !log;
  if (!log) return task.cancel();
  byId("replay-title").textContent = log.isExample
    ? "The example's log, replayed"
    : "Your log, replayed";
  byId("replay-note").textContent = describeLog(log);
  show();
  if (!answer) return task.cancel();
  const { line, chosen, title } = answer;
  const isLent = !log.isExample && borrowed(line).some(({ name }) => /^current_rule/.test(name));
  const rules = [
    { name: title, colour: policyOf(chosen.policy).colour, rule: chosen.rule },
    { name: isLent ? "Today (example)" : "Today", colour: COLOURS.amber, rule: line.request.current_rule },
  ]
    .filter(({ rule }) => rule && everStops(rule))
    .map(({ rule, ...rest }) => ({
      ...rest,
      rule: { ...rule, time_unit: rule.time_unit ?? line.unit },
    }));
  work = task.run("Replaying the log…", async ({ ask, signal }) => {
    const replies = new Map();
    const found = [];
    for (const each of rules)
      found.push({ ...each, ...(await replay(each.rule, line, ask, replies)) });
    signal.throwIfAborted();
    [runs, known] = [found, replies];
    show();
  });
}

async function replay(rule, line, ask, replies) {
  // The log's settings are in the time unit that it was read in, so the plant goes back to that.
  const plant = plantIn(log.parameters.time_unit, line);
  const fields = { rule, plant };
  const key = JSON.stringify(fields, (name, value) => (name.endsWith("_cost") ? true : value));
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.set(name, JSON.stringify(value));
  form.set("file", log.file);
  try {
    const path = `replay?${new URLSearchParams(log.parameters)}`;
    replies.set(key, known.get(key) ?? (await ask(path, form)));
    return { replay: replies.get(key) };
  } catch (error) {
    if (error instanceof Problem && error.status === 422) return { refusal: explain(error) };
    throw error;
  }
}

function drawLog() {
  drawnWidth = chart.clientWidth;
  const [story, traces, layout] = logFigure(log, runs, drawnWidth);
  draw(chart, story, traces, { ...layout, width: drawnWidth || undefined });
}

function whyNoStops() {
  if (!answer) return "The stops are drawn once there is a rule.";
  return everStops(answer.chosen.rule) ? "" : "The rule never stops the line.";
}

function show() {
  drawLog();
  const doubts = warningList(replayWarnings(log, runs));
  fill(
    section.querySelector(".content"),
    runs.length > 0
      ? replayTable(log, runs)
      : el("p.caption", {}, whyNoStops()),
    doubts.length > 0 && el("details", {}, el("summary", {}, "Notes on this replay"), doubts),
  );
}
