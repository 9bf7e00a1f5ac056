// The form's fields, in a plant engineer's words.
//
// `name` is the field's dotted path in the plant, or in the request if it starts with current_rule.
// In `unit`, {time} and {money} stand for the chosen ones. `timePower` is the power of time in
// the unit. A field with a `fallback` may be left empty. `when` says whether it applies.

import { hasShape } from "./lifetimes.js";
import { SECONDS } from "./numbers.js";

export const DISTRIBUTION = "in_control_time.distribution";
export const SHAPE = "in_control_time.shape";
export const CV = "in_control_time.cv";
export const PRACTICE = "current_rule.type";

// Without a count of defects, a line can only be stopped by the clock.
const BY_THE_CLOCK = ["never", "uniform_inspection", "inspection"];

const above0 = (value) => value <= 0 && "Must be more than 0.";
const from0 = (value) => value < 0 && "Must be 0 or more.";
const share = (value) => (value < 0 || value > 1) && "Must be from 0 to 100%.";
const whole = (value) =>
  (value < 1 || !Number.isInteger(value)) && "Must be a whole number, 1 or more.";
const shaped = (values) => hasShape(values[DISTRIBUTION]);
const counting = (values) => ["control", "cusum"].includes(values[PRACTICE]);

export const GROUPS = [
  {
    title: "Production",
    fields: [
      { name: "name", label: "Line name", maxLength: 80, placeholder: "Optional" },
      {
        name: "time_unit",
        label: "Time unit",
        hint: "Figures convert with it",
        options: Object.keys(SECONDS).map((unit) => [
          unit,
          `${unit[0].toUpperCase()}${unit.slice(1)}s`,
        ]),
      },
      {
        name: "production_rate",
        label: "Line speed",
        unit: "units/{time}",
        timePower: -1,
        check: above0,
      },
      { name: "defect_rate_in_control", label: "Normal defect rate", unit: "%", check: share },
      {
        name: "defect_rate_out_of_control",
        label: "Defect rate after a shift",
        unit: "%",
        check: (value, values) =>
          share(value) ||
          (value <= values.defect_rate_in_control && "Must be above the normal defect rate."),
      },
      {
        name: "counted",
        label: "Defects are counted",
        hint: "While the line runs",
        options: [
          ["yes", "Yes"],
          ["no", "No"],
        ],
      },
    ],
  },
  {
    title: "Shifts out of control",
    note: "A shift is an unseen jump in the defect rate.",
    fields: [
      {
        name: "in_control_time.mean",
        label: "Mean time to a shift",
        hint: "Running, from a repair",
        unit: "{time}s",
        timePower: 1,
        check: above0,
      },
      {
        name: DISTRIBUTION,
        label: "Pattern",
        wide: true,
        options: [
          ["weibull", "Wear (Weibull)"],
          ["exponential", "At random (exponential)"],
          ["gamma", "Gradual damage (gamma)"],
          ["erlang", "In stages (Erlang)"],
          ["lognormal", "Fatigue (lognormal)"],
          ["deterministic", "Like clockwork (fixed)"],
        ],
      },
      {
        name: CV,
        label: "Variation in that time",
        hint: "Standard deviation ÷ mean",
        unit: "%",
        when: shaped,
        check: (value) => (value < 0.001 || value > 3) && "Must be from 0.1% to 300%.",
      },
      {
        name: SHAPE,
        label: "Shape",
        hint: "The same, as fits state it",
        unit: "",
        when: shaped,
        check: (value, values) => (values[DISTRIBUTION] === "erlang" ? whole : above0)(value),
      },
    ],
  },
  {
    title: "Costs",
    fields: [
      { name: "defect_cost", label: "Cost of a defect", unit: "{money}", check: from0 },
      {
        name: "false_alarm_cost",
        label: "Cost of a false alarm",
        hint: "A stop that finds nothing",
        unit: "{money}",
        check: from0,
      },
      {
        name: "repair_cost",
        label: "Cost of a repair",
        hint: "Stop, look and put right",
        unit: "{money}",
        check: from0,
      },
      { name: "currency", label: "Currency", maxLength: 12, placeholder: "Optional" },
    ],
  },
  {
    title: "Today's practice",
    fields: [
      {
        name: PRACTICE,
        label: "Today we",
        wide: true,
        options: [
          ["inspection", "Inspect at a fixed interval"],
          ["control", "Stop at a control limit"],
          ["cusum", "Stop at a CUSUM limit"],
          ["none", "Have no set rule"],
        ],
      },
      {
        name: "current_rule.repeat_every",
        label: "Inspect every",
        unit: "{time}s",
        timePower: 1,
        check: above0,
        when: (values) => values[PRACTICE] === "inspection",
      },
      {
        name: "current_rule.reference",
        label: "Defect rate allowed",
        unit: "%",
        check: share,
        when: counting,
      },
      {
        name: "current_rule.limit",
        label: "Stop at",
        hint: "Above that allowance",
        unit: "defects",
        check: above0,
        when: counting,
      },
    ],
  },
  {
    title: "Downtime and counting",
    fields: [
      {
        name: "downtime_cost",
        label: "Cost of downtime",
        unit: "{money}/{time}",
        timePower: -1,
        fallback: 0,
        check: from0,
      },
      {
        name: "false_alarm_duration",
        label: "Length of a false alarm",
        unit: "{time}s",
        timePower: 1,
        fallback: 0,
        check: from0,
      },
      {
        name: "repair_duration",
        label: "Length of a repair",
        unit: "{time}s",
        timePower: 1,
        fallback: 0,
        check: from0,
      },
      {
        name: "units_per_reading",
        label: "Units per reading",
        hint: "Of the defect counter",
        unit: "units",
        fallback: 1,
        check: whole,
      },
    ],
  },
];

export const FIELDS = Object.fromEntries(
  GROUPS.flatMap((group) => group.fields).map((field) => [field.name, field]),
);

export const isNumeric = (field) => "unit" in field;
export const isPercent = (field) => field.unit === "%";
export const applies = (field, values) => field.when?.(values) ?? true;

/** The number that the form shows for the API's. */
export const asShown = (field, value) => (isPercent(field) ? 100 * value : value);

export const unitOf = (field, timeUnit, currency) =>
  field.unit.replace("{time}", timeUnit).replace("{money}", () => currency);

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
export function caseOf({ name, currency, counted, ...values }) {
  const plant = {};
  for (const [path, value] of Object.entries(values)) {
    const [outer, inner] = path.split(".");
    if (inner) (plant[outer] ??= {})[inner] = value;
    else plant[outer] = value;
  }
  const { current_rule, ...rest } = plant;
  const request = {
    plant: rest,
    ...(current_rule.type !== "none" && { current_rule }),
    ...(counted === "no" && { policies: BY_THE_CLOCK }),
  };
  return { name, currency, unit: rest.time_unit, plant: rest, request };
}
