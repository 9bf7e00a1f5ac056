// What can be done with any rule: take it away, or check it on a simulated line.

import { button, el, fill, table } from "../dom.js";
import { offerExport } from "../export/export_dialog.js";
import { copy } from "../export/sharing.js";
import { NO_FIGURE, counted, duration, money, number } from "../numbers.js";
import { Task } from "../task.js";
import { warningList } from "../wording.js";

// The check shown in each place, so that it outlasts a redraw with the same rule and plant.
const checks = new Map();

export function abandonChecks() {
  for (const { task, outcome } of checks.values()) {
    task.cancel();
    outcome.remove();
  }
  checks.clear();
}

/** `place` names where they go. Returns the `buttons`, and the `outcome` of the check. */
export function ruleActions(place, entry, line) {
  const { rule, performance } = entry;
  const subject = JSON.stringify([rule, line]);
  if (checks.get(place)?.subject !== subject) {
    checks.get(place)?.task.cancel();
    const outcome = el(
      "div.check",
      {},
      el("div.status", { role: "status" }),
      el("div.content", { "aria-live": "polite" }),
    );
    checks.set(place, { subject, outcome, task: new Task(outcome), seed: 0 });
  }
  const check = checks.get(place);
  const simulate = () =>
    check.task.run("Simulating the line…", async ({ ask }) => {
      const simulated = await ask("simulate", { plant: line.plant, rule, seed: check.seed++ });
      fill(check.outcome.lastChild, verdict(performance, simulated, line));
    });
  const buttons = el(
    "div.actions",
    {},
    button("Check by simulation", simulate, { id: `${place}-simulate`, class: "primary" }),
    button("Put it on the line", () => offerExport(entry, line), { id: `${place}-export` }),
    button("Copy rule", () => copy(JSON.stringify(rule, null, 2), "the rule as JSON"), {
      id: `${place}-copy`,
    }),
  );
  return { buttons, outcome: check.outcome };
}

function verdict(predicted, simulated, { unit, currency }) {
  const [low, high] = simulated.cost_rate_interval;
  const rounding = 1e-9 * predicted.cost_rate;
  const agrees = low - rounding <= predicted.cost_rate && predicted.cost_rate <= high + rounding;
  const cost = (value) => money(value, currency, 4);
  const both = (show) => [show(predicted), show(simulated.performance)];
  const range = `${counted(simulated.cycles, "simulated cycle")} put the cost at ${cost(low)} to ${cost(high)} per ${unit} (95% interval).`;
  return [
    el(
      agrees ? "p.verdict.agrees" : "p.verdict",
      {},
      el(
        "strong",
        {},
        agrees
          ? "The simulation agrees. "
          : `The simulated line costs ${predicted.cost_rate < low ? "more" : "less"} than predicted. `,
      ),
      range,
      !agrees &&
        " One check in twenty misses by chance, so check again: each click draws new cycles.",
    ),
    table(
      ["Figure", "Predicted", "Simulated"],
      [
        [`Cost per ${unit}`, ...both((figures) => cost(figures.cost_rate))],
        [
          "Mean time to find a shift",
          ...both((figures) => duration(figures.detection_delay, unit)),
        ],
        ["95% of shifts found within", NO_FIGURE, duration(simulated.delay_percentiles?.p95, unit)],
        [
          "False alarms per repair",
          ...both((figures) => number(figures.false_alarms_per_cycle, 2)),
        ],
      ],
    ),
    warningList(simulated.warnings),
  ];
}
