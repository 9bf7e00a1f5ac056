// From a plant to everything that the page shows of it, quickest first.

import { Problem } from "../api.js";
import { button, byId, el } from "../dom.js";
import { setReport } from "../export/report.js";
import { faultyFields, markRefused } from "../form/form.js";
import { BY_THE_CLOCK } from "../form/line.js";
import { originOf } from "../form/sources.js";
import { showReplay } from "../logs/replay.js";
import { Task } from "../task.js";
import { showWhatIf } from "../what_if/what_if.js";
import { answerOf } from "./choice.js";
import { showCycle } from "./cycle.js";
import { showPolicies } from "./policies.js";
import { showRecommendation } from "./recommendation.js";
import { abandonChecks } from "./rule_actions.js";
import { showTimeline } from "./timeline.js";

// The first answer waits this long for the second, so that the advice does not flicker.
const PATIENCE_MS = 300;

const task = new Task(byId("recommendation"), {
  dependents: [byId("evidence")],
  missing: "The slower policies are missing.",
});
// The line and comparison on show, while they are current.
let shown = null;

/** Each stage asks for more policies, and the last for all that the service has. */
function stagesFor({ request, isSlow }) {
  if (request.policies) return [{}];
  const first = isSlow ? BY_THE_CLOCK : [...BY_THE_CLOCK, "control"];
  return [
    { policies: first, next: "Still solving CUSUM and Adaptive, so this may change…" },
    { policies: [...first, "cusum"], next: "Still solving Adaptive, so this may change…" },
    {},
  ];
}

/** The form has changed, so nothing on show or on its way may pass for its answer. */
export function withdrawAnswer() {
  shown = null;
  task.cancel("Solving…");
  abandonChecks();
  for (const each of document.querySelectorAll("main .content :is(.actions, .caveat) button"))
    each.disabled = true;
  for (const show of [showTimeline, showCycle, showWhatIf, showReplay, setReport]) show(null);
}

export function askForFixes() {
  withdrawAnswer();
  const faulty = faultyFields();
  const link = ({ name, label }) => button(label, () => byId(name).focus());
  const needOf = ({ name }) => originOf(name).need;
  if (!faulty.every(needOf)) return task.fail("To get an answer, put right:", faulty.map(link));
  task.giveWayTo(
    el(
      "div.needs",
      {},
      el("h3", {}, "To get a rule, type what the log does not show"),
      faulty.map((field) => el("p", {}, link(field), el("span", {}, needOf(field)))),
    ),
  );
}

export function showAnswer(line) {
  withdrawAnswer();
  task.run("Solving…", (tools) => solveInStages(line, tools).catch(placeErrors));
}

/** Draw the answer again, for another choice of rule. */
export function redrawAnswer() {
  if (!shown) return;
  const answer = answerOf(shown.line, shown.comparison, shown.isFinal);
  showRecommendation(answer);
  showPolicies(answer);
  showTimeline(answer.line, answer.comparison);
  // These would take the service's workers from the policies that are still being solved.
  if (answer.isFinal)
    for (const show of [showCycle, showReplay, showWhatIf, setReport]) show(answer);
}

async function solveInStages(line, { ask, partly, signal }) {
  const stages = stagesFor(line);
  const compare = ({ policies }) => ask("compare", { policies, ...line.request });
  let reply = compare(stages[0]);
  try {
    for (const [index, { next }] of stages.entries()) {
      const comparison = await reply;
      if (next) reply = compare(stages[index + 1]);
      if (next && index === 0 && (await arrivesSoon(reply))) continue;
      signal.throwIfAborted();
      shown = { line, comparison, isFinal: !next };
      redrawAnswer();
      if (next) partly(`Step ${index + 2} of ${stages.length}. ${next}`);
    }
  } catch (error) {
    if (!signal.aborted && shown) settleFor(shown);
    throw error;
  }
}

/** No more is coming, so the rest of the page makes do with the policies that were solved. */
function settleFor({ line, comparison }) {
  const message = "The slower policies were not solved, and one of them may be cheaper.";
  const warnings = [...comparison.warnings, { code: "policy_not_solved", message }];
  shown = { line, comparison: { ...comparison, warnings }, isFinal: true };
  redrawAnswer();
}

const arrivesSoon = (reply) =>
  new Promise((resolve) => {
    setTimeout(resolve, PATIENCE_MS, false);
    reply.then(
      () => resolve(true),
      () => resolve(false),
    );
  });

function placeErrors(error) {
  if (!(error instanceof Problem && markRefused(error.errors))) throw error;
  askForFixes();
}
