// Between the form's flat values and the API's requests.

import { SECONDS, tidy } from "../numbers.js";
import { FIELDS } from "./fields.js";

// Without a count of defects, a line can only be stopped by the clock.
export const BY_THE_CLOCK = ["never", "uniform_inspection", "inspection"];

/** A request's {plant, current_rule} as values by field name. */
export function valuesOf({ plant, current_rule }) {
  const flat = (object, prefix = "") =>
    Object.entries(object).flatMap(([key, value]) =>
      value && typeof value === "object"
        ? flat(value, `${prefix}${key}.`)
        : [[prefix + key, value]],
    );
  return Object.fromEntries(flat({ ...plant, current_rule }).filter(([name]) => name in FIELDS));
}

/** The reverse: `request` is for /compare, and the rest is for wording its answer. */
export function lineOf(values, sources = {}) {
  const { name, currency, counted, hours_per_year: hoursPerYear, ...figures } = values;
  const nested = {};
  for (const [field, value] of Object.entries(figures)) {
    const [outer, inner] = (FIELDS[field].path ?? field).split(".");
    if (inner) (nested[outer] ??= {})[inner] = value;
    else nested[outer] = value;
  }
  const { current_rule: today, ...plant } = nested;
  if (today.type === "p_chart" && today.limit == null) today.center = plant.defect_rate_in_control;
  const request = {
    plant,
    ...(today.type !== "none" && { current_rule: today }),
    ...(counted === "no" && { policies: BY_THE_CLOCK }),
  };
  // A rule that counts defects then takes seconds to design, where it took milliseconds.
  const isSlow = Boolean(plant.wander?.cv || plant.bursts?.share);
  const unit = plant.time_unit;
  return { name, currency, hoursPerYear, unit, plant, request, isSlow, values, sources };
}

/** A field's value, given in the time unit `from`, in the time unit `to`. */
export function converted(name, value, from, to) {
  const { timePower } = FIELDS[name];
  if (!timePower || typeof value !== "number") return value;
  const exact = value * (SECONDS[from] / SECONDS[to]) ** timePower;
  // So that 16 hours, by way of days, is 16 again and not 15.999999999999998.
  return tidy(exact, 14) === tidy(exact, 10) ? tidy(exact, 10) : exact;
}

export function plantIn(unit, line) {
  const values = Object.entries(line.values).map(([name, value]) => [
    name,
    converted(name, value, line.unit, unit),
  ]);
  return lineOf({ ...Object.fromEntries(values), time_unit: unit }).plant;
}
