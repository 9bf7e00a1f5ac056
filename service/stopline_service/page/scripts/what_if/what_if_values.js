// Which inputs a what-if can vary, and the values that it tries.

import { CV, FIELDS, SHAPE, isNumeric } from "../form/fields.js";
import { hasShape, shapeFor, variation } from "../lifetimes.js";
import { tidy } from "../numbers.js";

// The form's labels for these lean on the field above them.
const LABELS = { [CV]: "Variation in time to a shift", [SHAPE]: "Shape of time to a shift" };

const BOUNDS = { "wander.cv": [0, 3], "bursts.share": [0, 1], "bursts.size": [1, Infinity] };

export const labelOf = ({ name, label }) => LABELS[name] ?? label;

export const variableFields = (plant) =>
  Object.values(FIELDS).filter(
    (field) =>
      isNumeric(field) &&
      !field.name.startsWith("current_rule") &&
      (field.fallback !== null || valueIn(plant, field.name) > 0) && // an optional one, if given
      (field.name !== SHAPE || hasShape(plant.in_control_time.distribution)),
  );

export function valueIn(plant, name) {
  const law = plant.in_control_time;
  if (name === CV) return law.cv ?? variation(law);
  if (name === SHAPE) return law.shape ?? shapeFor(law.distribution, law.cv);
  return name.split(".").reduce((part, key) => part?.[key], plant);
}

const isWhole = (plant, name) =>
  name === "units_per_reading" ||
  (name === SHAPE && plant.in_control_time.distribution === "erlang");

/** From the plant's value over `reach` to the value times it, inside what the model allows. */
export function usualRange(plant, name, reach) {
  const {
    defect_rate_in_control: normal,
    defect_rate_out_of_control: shifted,
    in_control_time: law,
  } = plant;
  const value = valueIn(plant, name);
  const rise = shifted - normal;
  const units = plant.production_rate * law.mean;
  const stopCost =
    plant.repair_cost || plant.false_alarm_cost || plant.downtime_cost * plant.false_alarm_duration;
  if (name === "defect_rate_out_of_control")
    return [normal + rise / reach, Math.min(normal + rise * reach, (1 + shifted) / 2)];
  if (name === "defect_rate_in_control")
    return [normal / reach, Math.min(normal * reach || 1, shifted - rise / reach)];
  if (name === CV) return [Math.min(0.01, value || 1), Math.max(1.5, value)];
  if (name === SHAPE) {
    const shapes = [0.1, 1.5].map((cv) => shapeFor(law.distribution, cv));
    return [Math.min(...shapes, value), Math.max(...shapes, value)];
  }
  if (name === "units_per_reading")
    return [1, Math.ceil(Math.min(Math.max(units / 20, value * reach), 1e12))];
  if (name === "production_rate" || name === "in_control_time.mean") {
    return [value / Math.min(reach, units), value * Math.min(reach, 1e15 / units)];
  }
  if (name in BOUNDS) {
    const [least, most] = BOUNDS[name];
    return [Math.max(value / reach, least), Math.min(value * reach, most)];
  }
  if (value > 0) return [value / reach, value * reach];
  if (name.endsWith("_duration")) return [0, law.mean / 10];
  if (name === "downtime_cost") return [0, stopCost / (plant.repair_duration || law.mean / 10)];
  return [0, name === "defect_cost" ? (reach * stopCost) / (rise * units) : stopCost];
}

export const isWide = (from, to) => from > 0 && to / from >= 8;

/** From `from` to `to`, and the plant's own value if it lies between. */
export function valuesToTry(plant, name, from, to, points) {
  const at = (share) =>
    isWide(from, to) ? from * (to / from) ** share : from + (to - from) * share;
  const between = Array.from({ length: points - 2 }, (_, index) =>
    tidy(at((index + 1) / (points - 1)), 8),
  );
  const own = valueIn(plant, name);
  const values = [
    from,
    ...between.filter((value) => Math.abs(value - own) > 1e-6 * own),
    to,
    ...(own > from && own < to ? [own] : []),
  ];
  return [...new Set(isWhole(plant, name) ? values.map(Math.round) : values)].sort((a, b) => a - b);
}
