// The API's names and rules, in the page's words.

import { el } from "./dom.js";
import { FIELDS } from "./fields.js";
import { SECONDS, bestUnit, counted, duration, number, percent } from "./numbers.js";

const POLICIES = {
  never: { name: "Never stop", needs: "Run on after a shift", colour: "#66727f" },
  uniform_inspection: {
    name: "Fixed inspections",
    needs: "By the clock, evenly spaced",
    colour: "#b7791f",
  },
  inspection: {
    name: "Planned inspections",
    needs: "By the clock, spaced for age",
    colour: "#c2417f",
  },
  control: { name: "Control limit", needs: "Counts defects", colour: "#0f8f83" },
  cusum: { name: "CUSUM", needs: "Counts defects, suits a PLC", colour: "#2160d4" },
  adaptive: { name: "Adaptive", needs: "Counts defects, knows age", colour: "#7a4fd0" },
};

/** A policy that the page has no words for still shows, under its API name. */
export const policyOf = (policy) =>
  POLICIES[policy] ?? { name: policy, needs: "", colour: "#12212f" };

/** A message with the form's labels in place of the API's field names. */
export const plainly = (message) =>
  message.replace(/\b(?:plant\.)?([a-z]+_[a-z_]+(?:\.[a-z]+)?)/g, (whole, name) => {
    const label =
      FIELDS[name === "in_control_time" ? `${name}.mean` : name]?.label ?? POLICIES[name]?.name;
    return label ? `“${label}”` : whole;
  });

export const explain = (error) => plainly(error.errors?.[0]?.message ?? error.message);

export const warningList = (warnings) =>
  [...new Set(warnings.map(({ message }) => message))].map((message) =>
    el("p.warning", {}, plainly(message)),
  );

/** A policy's rule as a `headline` and `steps`. Settings are given in full, to be typed in. */
export function instruction({ rule, integer_form: whole, summary }, { plant, unit }) {
  const reading =
    plant.units_per_reading > 1 ? `after every ${counted(plant.units_per_reading, "unit")}` : "";
  const restart = `Check it ${reading || "after every unit"}, and reset it after any stop.`;
  const setting = (value) => number(value, 10);
  if (rule.type === "never") {
    return { headline: "Keep the line running", steps: ["Do not stop to look for a shift."] };
  }
  if (rule.type === "cusum") {
    const [add, subtract, limit] = whole
      ? [whole.add_per_defect, whole.subtract_per_unit, whole.stop_at]
      : [1, rule.reference, rule.limit];
    const sum = `add ${setting(add)} for each defect and take off ${setting(subtract)} for each unit made`;
    // With long readings it matters that the floor comes after the whole reading.
    const steps = reading
      ? [
          `Keep a score: ${reading}, ${sum}.`,
          "Set it to zero if it is then below zero, and after any stop.",
        ]
      : [`Keep a score: ${sum}.`, "It never goes below zero, and starts from zero after any stop."];
    return { headline: `Stop the line when the defect score reaches ${setting(limit)}`, steps };
  }
  if (rule.type === "control") {
    if (rule.reference === 0 && rule.limit <= 1) {
      return {
        headline: "Stop the line at the first defect",
        steps: [`Look for one ${reading || "in every unit"}.`],
      };
    }
    return {
      headline: `Stop the line at ${counted(rule.limit, "defect", 4)} above normal`,
      steps: [
        `Keep a count of defects, less ${percent(rule.reference, 6)} of the units made.`,
        restart,
      ],
    };
  }
  if (rule.type === "inspection") return inspectionSteps(rule, unit);
  if (rule.type === "adaptive") return adaptiveSteps(rule, reading);
  return { headline: summary, steps: [] };
}

function inspectionSteps({ times = [], repeat_every }, unit) {
  const restart =
    "Count running time from the last repair. An inspection that finds nothing does not restart the clock.";
  const isEven = times.every(
    (time, index) => Math.abs(time / (index + 1) / repeat_every - 1) < 1e-3,
  );
  if (isEven)
    return { headline: `Inspect every ${duration(repeat_every, unit)}`, steps: [restart] };
  const shown = bestUnit(times[0], unit);
  const soon = times.slice(1, 5).map((time) => number((time * SECONDS[unit]) / SECONDS[shown], 4));
  const next = soon.join(soon.some((time) => time.includes(",")) ? "; " : ", ");
  const ending =
    times.length > 5
      ? "and on as the schedule lists"
      : `and every ${duration(repeat_every, unit)} after that`;
  return {
    headline: `Inspect first after ${duration(times[0], unit, 4)} of running`,
    steps: [
      next
        ? `Then at ${next} ${shown}s, ${ending}.`
        : `Then every ${duration(repeat_every, unit)}.`,
      restart,
    ],
  };
}

function adaptiveSteps({ thresholds }, reading) {
  const levels = thresholds.map(({ probability }) => probability);
  const [low, high] = [Math.min(...levels), Math.max(...levels)].map((level) => percent(level));
  return {
    headline: `Stop the line when the chance of a shift reaches ${low === high ? low : "its limit"}`,
    steps: [
      low !== high && `The limit is ${low} to ${high}, depending on the time since the repair.`,
      `The chance comes from the defect counts and the machine's age. Have the line's software send this rule and its counts${reading && ` ${reading}`} to /monitor, which answers run or stop.`,
    ].filter(Boolean),
  };
}

export function practiceOf(rule, unit) {
  if (rule.type === "inspection") return `inspecting every ${duration(rule.repeat_every, unit)}`;
  return `${rule.type === "cusum" ? "a CUSUM" : "a control"} limit of ${number(rule.limit, 6)}`;
}
