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
const QUICK = [...INSTANT, "cusum"];
// The instant answer waits this long for the quick one, so that the advice does not flicker.
const PATIENCE_MS = 400;

const task = new Task(byId("recommendation"));

/** The form has changed, so no reply that is still on its way may be shown. */
export function withdrawAnswer() {
  task.cancel();
  abandonChecks();
  for (const show of [showTimeline, showCycle, showWhatIf]) show(null);
}

export function askForFixes() {
  withdrawAnswer();
  const links = faultyFields().map(({ name, label }) => button(label, () => byId(name).focus()));
  task.fail("No answer until these are put right:", ...links);
}

export function showAnswer(line) {
  withdrawAnswer();
  task.run("Solving…", async ({ ask, partly, signal }) => {
    const compare = (policies) => ask("compare", { ...line.request, policies });
    let shown = null;
    const show = (comparison, progress) => {
      if (signal.aborted || shown === comparison) return;
      showRecommendation(comparison, line);
      showPolicies(comparison, line);
      if (progress) partly(progress);
      if (!shown) showTimeline(line);
      shown = comparison;
    };
    const instant = await compare(INSTANT).catch(placeErrors);
    if (!instant) return;
    const showInstant = () => show(instant, "Still solving CUSUM and Adaptive, so this may change…");
    const timer = setTimeout(showInstant, PATIENCE_MS);
    try {
      show(await compare(QUICK), "Still solving Adaptive, so this may change…");
    } catch (error) {
      showInstant();
      throw error;
    } finally {
      clearTimeout(timer);
      if (shown && !signal.aborted) {
        showCycle(line, shown);
        showWhatIf(line);
      }
    }
    show(await compare(undefined));
    showCycle(line, shown);
  });
}

function placeErrors(error) {
  if (!(error instanceof Problem && markRefused(error.errors))) throw error;
  askForFixes();
}
