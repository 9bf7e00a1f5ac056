// The form's fields, in a plant engineer's words.
//
// `name` is the field's dotted path in the plant, or in the request if it starts with current_rule;
// `path` says so where it is not. In `unit`, {time} and {money} stand for the chosen ones.
// `timePower` is the power of time in the unit. `when` says whether the field applies. It may be
// left empty if it has a `fallback`, and a null one is not sent; `neededFor` then says when it may
// not. An `isLabel` changes no figure.

import { hasShape } from "../lifetimes.js";
import { SECONDS, money, number, tidy } from "../numbers.js";

export const DISTRIBUTION = "in_control_time.distribution";
export const SHAPE = "in_control_time.shape";
export const CV = "in_control_time.cv";
export const CHANGE_AT = "current_rule.change_at";
export const PRACTICE = "current_rule.type";

const above0 = (value) => value <= 0 && "Must be more than 0.";
const from0 = (value) => value < 0 && "Must be 0 or more.";
const share = (value) => (value < 0 || value > 1) && "Must be from 0 to 100%.";
const whole = (value) =>
  (value < 1 || !Number.isInteger(value)) && "Must be a whole number, 1 or more.";
const shaped = (values) => hasShape(values[DISTRIBUTION]);
const practising = (type) => (values) => values[PRACTICE] === type;
const goesWith = (name, what) => (values) => values[name] != null && what;
const FIXED_CHANGE = "a fixed tool change";
const TIME = { unit: "{time}s", timePower: 1 };
const counting = (values) => ["control", "cusum"].includes(values[PRACTICE]);

export const GROUPS = [
  {
    title: "Production",
    fields: [
      { name: "name", label: "Line name", maxLength: 80, placeholder: "Optional", isLabel: true },
      {
        name: "time_unit",
        isLabel: true,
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
        isLabel: true,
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
    note: "A shift is an unseen jump in the defect rate. If you do not know the pattern, choose “At random”.",
    fields: [
      {
        name: "in_control_time.mean",
        label: "Mean time to a shift",
        hint: "Running, from a repair",
        ...TIME,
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
      {
        name: "currency",
        label: "Currency",
        maxLength: 12,
        placeholder: "Optional",
        isLabel: true,
      },
      {
        name: "hours_per_year",
        label: "Running hours a year",
        hint: "For the yearly saving",
        unit: "hours",
        fallback: null,
        check: (value) => (value <= 0 || value > 8784) && "Must be more than 0, and at most 8,784.",
      },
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
          ["p_chart", "Keep a p chart"],
          ["never", "Only change the tool"],
          ["control", "Stop at a control limit"],
          ["cusum", "Stop at a CUSUM limit"],
          ["none", "Have no set rule"],
        ],
      },
      {
        name: "current_rule.repeat_every",
        label: "Inspect every",
        ...TIME,
        check: above0,
        when: practising("inspection"),
      },
      {
        name: "current_rule.subgroup_units",
        label: "Units in a subgroup",
        hint: "One point on the chart",
        unit: "units",
        check: whole,
        when: practising("p_chart"),
      },
      {
        name: "current_rule.upper_limit",
        path: "current_rule.limit",
        label: "Upper control limit",
        hint: "Empty: normal + 3 sigma",
        unit: "%",
        fallback: null,
        placeholder: "3 sigma",
        check: share,
        when: practising("p_chart"),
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
      {
        name: CHANGE_AT,
        label: "Change the tool every",
        hint: "Shifted or not",
        ...TIME,
        fallback: null,
        neededFor: (values) => values[PRACTICE] === "never" && FIXED_CHANGE,
        check: above0,
        when: (values) => values[PRACTICE] !== "none",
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
        ...TIME,
        fallback: 0,
        check: from0,
      },
      {
        name: "repair_duration",
        label: "Length of a repair",
        ...TIME,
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
  {
    title: "Wander and bursts",
    note: "For a line whose rejects are uneven even when nothing is wrong, as with the lot or the crew. A log of counts fills these in.",
    isFolded: true,
    fields: [
      {
        name: "wander.cv",
        label: "Normal rate wanders by",
        hint: "Standard deviation ÷ mean",
        unit: "%",
        fallback: null,
        neededFor: goesWith("wander.duration", "a level that lasts"),
        check: (value) => (value < 0 || value > 3) && "Must be from 0 to 300%.",
      },
      {
        name: "wander.duration",
        label: "One level lasts",
        hint: "Empty: until the repair",
        ...TIME,
        fallback: null,
        check: above0,
      },
      {
        name: "bursts.share",
        label: "Defects that come in bursts",
        hint: "As after a jam or a splice",
        unit: "%",
        fallback: null,
        neededFor: goesWith("bursts.size", "bursts"),
        check: share,
      },
      {
        name: "bursts.size",
        label: "Defects in a burst",
        hint: "On average",
        unit: "units",
        fallback: null,
        neededFor: goesWith("bursts.share", "bursts"),
        check: (value) => value < 1 && "Must be 1 or more.",
      },
    ],
  },
  {
    title: "Planned stops",
    note: "With the cost of a tool change, a rule may change the tool before it fails.",
    isFolded: true,
    fields: [
      {
        name: "planned_change_cost",
        label: "Cost of a tool change",
        hint: "Planned, before a shift",
        unit: "{money}",
        fallback: null,
        neededFor: (values) =>
          (values[CHANGE_AT] != null || values.planned_change_duration > 0) && FIXED_CHANGE,
        check: from0,
      },
      {
        name: "planned_change_duration",
        label: "Length of a tool change",
        ...TIME,
        fallback: null,
        check: from0,
      },
      {
        name: "inspection_cost",
        label: "Cost of an inspection",
        hint: "Empty: as a false alarm",
        unit: "{money}",
        fallback: null,
        check: from0,
      },
      {
        name: "inspection_duration",
        label: "Length of an inspection",
        hint: "Empty: as a false alarm",
        ...TIME,
        fallback: null,
        check: from0,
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

/** A field's value with its unit, in a sentence. */
export function quantity(field, value, { unit, currency }, digits = 3) {
  if (field.unit === "{money}")
    return money(value, currency, tidy(value, 3) === value ? 3 : digits);
  const gap = isPercent(field) ? "" : " ";
  const amount = number(asShown(field, value), digits);
  const plural = unitOf(field, unit, currency);
  const isOne = amount === "1" && /^[{}a-z]+s$/.test(field.unit);
  return `${amount}${gap}${isOne ? plural.slice(0, -1) : plural}`.trim();
}
