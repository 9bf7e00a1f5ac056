// From a plant to everything that the page shows of it, quickest first.

import { Problem } from "./api.js";
import { showCycle } from "./cycle.js";
import { button, byId } from "./dom.js";
import { faultyFields, markRefused } from "./form.js";
import { showPolicies } from "./policies.js";
import { showRecommendation } from "./recommendation.js";
import { abandonChecks } from "./rule_actions.js";
import { Task } from "./task.js";
import { showTimeline } from "./timeline.js";
import { showWhatIf } from "./what_if.js";

const INSTANT = ["never", "uniform_inspection", "inspection", "control"];
// Each stage asks for more policies, and the last for all that the service has.
const STAGES = [
  { policies: INSTANT, next: "Still solving CUSUM and Adaptive, so this may change…" },
  { policies: [...INSTANT, "cusum"], next: "Still solving Adaptive, so this may change…" },
  {},
];
// The first answer waits this long for the second, so that the advice does not flicker.
const PATIENCE_MS = 300;

const task = new Task(byId("recommendation"), byId("evidence"));

/** The form has changed, so no reply that is still on its way may be shown. */
export function withdrawAnswer() {
  task.cancel();
  abandonChecks();
  for (const show of [showTimeline, showCycle, showWhatIf]) show(null);
}

export function askForFixes() {
  withdrawAnswer();
  const links = faultyFields().map(({ name, label }) => button(label, () => byId(name).focus()));
  task.fail("To get an answer, put right:", ...links);
}

export function showAnswer(line) {
  withdrawAnswer();
  task.run("Solving…", (tools) => solveInStages(line, tools).catch(placeErrors));
}

async function solveInStages(line, { ask, partly, signal }) {
  const stages = line.request.policies ? [{}] : STAGES;
  const compare = ({ policies }) => ask("compare", { policies, ...line.request });
  let reply = compare(stages[0]);
  for (const [index, { next }] of stages.entries()) {
    const comparison = await reply;
    if (next) reply = compare(stages[index + 1]);
    if (next && index === 0 && (await arrivesSoon(reply))) continue;
    signal.throwIfAborted();
    showRecommendation(comparison, line);
    showPolicies(comparison, line);
    if (next) partly(next);
    showTimeline(line, comparison);
    showCycle(line, comparison);
    showWhatIf(line);
  }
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
