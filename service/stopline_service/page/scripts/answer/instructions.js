// A rule in words.

import { SECONDS, bestUnit, counted, duration, number, percent } from "../numbers.js";

const STEPS = {
  never: neverSteps,
  cusum: cusumSteps,
  control: controlSteps,
  p_chart: chartSteps,
  inspection: inspectionSteps,
  adaptive: adaptiveSteps,
};

export const everStops = (rule) => rule.type !== "never" || rule.change_at != null;

/** The units between two steps of a rule. */
const paceOf = ({ block_units }, { units_per_reading: reading }) =>
  Math.ceil((block_units ?? 1) / reading) * reading;

/** A CUSUM's score in plain defects, if its allowance for a reading is a whole number of them. */
export function inDefects({ rule, integer_form: whole }, plant) {
  const pace = paceOf(rule, plant);
  if (!whole || pace === 1) return null;
  const allowance = (whole.subtract_per_unit * pace) / whole.add_per_defect;
  const cap = ((rule.cap ?? 0) * pace) / (rule.block_units ?? 1);
  const limit = Math.ceil(whole.stop_at / whole.add_per_defect);
  return Number.isInteger(allowance) && Number.isInteger(cap) ? { allowance, limit } : null;
}

/**
 * A policy's rule as a `headline` and `steps`. Settings are given in full, to be typed in. With
 * `perUnit`, a CUSUM is given in its integer form, even where plain defects would do.
 */
export function instruction(entry, { plant, unit }, { perUnit = false } = {}) {
  const { rule, integer_form: whole, summary } = entry;
  if (!STEPS[rule.type]) return { headline: summary, steps: [] };
  const pace = paceOf(rule, plant);
  const plain = !perUnit && inDefects(entry, plant);
  const reading = pace > 1 ? `after every ${counted(pace, "unit")}` : "";
  const { headline, steps } = STEPS[rule.type](rule, { whole, plain, unit, reading });
  if (rule.change_at != null && rule.type !== "never")
    steps.push(
      `Change the tool after ${duration(rule.change_at, unit, 4)} of running, shifted or not.`,
    );
  return { headline, steps };
}

const setting = (value) => number(value, 10);

function neverSteps({ change_at }, { unit }) {
  return {
    headline:
      change_at == null
        ? "Keep the line running"
        : `Change the tool every ${duration(change_at, unit, 4)}`,
    steps: ["Do not stop to look for a shift."],
  };
}

function cusumSteps(rule, { whole, plain, reading }) {
  const [add, subtract, limit] = whole
    ? [whole.add_per_defect, whole.subtract_per_unit, whole.stop_at]
    : [1, rule.reference, rule.limit];
  const sum = plain
    ? `add their defects and take off ${setting(plain.allowance)}, which is ${percent(rule.reference, 4)} of the units`
    : `add ${setting(add)} for each defect and take off ${setting(subtract)} for each unit made`;
  const cap =
    rule.cap != null &&
    `Count at most ${counted(rule.cap, "defect", 10)} in ${counted(rule.block_units, "unit")}, so that one burst cannot stop the line.`;
  // With long readings it matters that the floor comes after the whole reading.
  const steps = reading
    ? [
        `Keep a score: ${reading}, ${sum}.`,
        cap,
        "Set the score to zero if it is then below zero, and after any stop.",
      ]
    : [
        `Keep a score: ${sum}.`,
        cap,
        "It never goes below zero, and starts from zero after any stop.",
      ];
  return {
    headline: `Stop the line when the defect score reaches ${setting(plain ? plain.limit : limit)}`,
    steps: steps.filter(Boolean),
  };
}

function controlSteps({ reference, limit }, { reading }) {
  if (reference === 0 && limit <= 1) {
    return {
      headline: "Stop the line at the first defect",
      steps: [`Look for one ${reading || "in every unit"}.`],
    };
  }
  return {
    headline: `Stop the line at ${counted(limit, "defect", 4)} above normal`,
    steps: [
      `Keep a count of defects, less ${percent(reference, 6)} of the units made.`,
      `Check it ${reading || "after every unit"}, and reset it after any stop.`,
    ],
  };
}

/** A p chart's limit as a fraction, however it was given. */
export const upperLimit = ({ limit, center, sigmas, subgroup_units: units }) =>
  limit ?? center + (sigmas ?? 3) * Math.sqrt((center * (1 - center)) / units);

function chartSteps(rule) {
  return {
    headline: `Stop the line when a subgroup is over ${percent(upperLimit(rule))} defective`,
    steps: [`A subgroup is ${counted(rule.subgroup_units, "unit")}.`],
  };
}

function inspectionSteps({ times: all = [], repeat_every, change_at }, { unit }) {
  const times = all.filter((time) => change_at == null || time < change_at);
  const restart =
    "Count running time from the last repair. An inspection that finds nothing does not restart the clock.";
  if (change_at != null && (all[0] ?? repeat_every) >= change_at)
    return { headline: "Do not stop to look", steps: [] };
  const isEven = times.every(
    (time, index) => Math.abs(time / (index + 1) / repeat_every - 1) < 1e-3,
  );
  if (isEven)
    return { headline: `Inspect every ${duration(repeat_every, unit)}`, steps: [restart] };
  const shown = bestUnit(times[0], unit);
  const soon = times.slice(1, 5).map((time) => number((time * SECONDS[unit]) / SECONDS[shown], 4));
  const next = soon.join(soon.some((time) => time.includes(",")) ? "; " : ", ");
  const repeats =
    times.length === all.length && times.at(-1) + repeat_every < (change_at ?? Infinity);
  const ending =
    times.length > 5
      ? "on as the schedule lists"
      : repeats && `every ${duration(repeat_every, unit)} after that`;
  const later = [next && `at ${next} ${shown}s`, ending].filter(Boolean).join(", and ");
  return {
    headline: `Inspect first after ${duration(times[0], unit, 4)} of running`,
    steps: [...(later ? [`Then ${later}.`] : []), restart],
  };
}

function adaptiveSteps({ thresholds }, { reading }) {
  const levels = thresholds.map(({ probability }) => probability);
  const [low, high] = [Math.min(...levels), Math.max(...levels)].map((level) => percent(level));
  return {
    headline: `Stop the line when the chance of a shift reaches ${low === high ? low : "its limit"}`,
    steps: [
      low !== high && `The limit is ${low} to ${high}, depending on the time since the repair.`,
      `The chance comes from the defect counts and the machine's age. Give this rule to the watcher, or have the line's software send it with the counts${reading && ` ${reading}`} to /monitor, which answers run or stop.`,
    ].filter(Boolean),
  };
}

/** What a rule does, to follow "less than". */
export function practiceOf(rule, unit) {
  const change =
    rule.change_at != null && `changing the tool every ${duration(rule.change_at, unit)}`;
  if (rule.type === "never") return change || "never stopping";
  const looks =
    rule.type === "inspection"
      ? `inspecting every ${duration(rule.repeat_every, unit)}`
      : rule.type === "p_chart"
        ? `a p chart with a limit of ${percent(upperLimit(rule))}`
        : `${rule.type === "cusum" ? "a CUSUM" : "a control"} limit of ${number(rule.limit, 6)}`;
  return change ? `${looks} and ${change}` : looks;
}
