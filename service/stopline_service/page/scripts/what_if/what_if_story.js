// What a sweep shows, in words.

import { FIELDS, quantity } from "../form/fields.js";
import { money, percent } from "../numbers.js";
import { listed, policyOf } from "../wording.js";

// A rule within this share of another's cost is as good, given the error of their prices.
const AS_GOOD = 0.005;

export function storyOf(sweep, line) {
  const at = (value) => quantity(FIELDS[sweep.vary], value, line);
  return sweep.crossovers ? ofPolicies(sweep, at) : ofFixedRule(sweep, at, line);
}

function ofPolicies({ points, crossovers }, at) {
  const name = (policy) => policyOf(policy).name;
  if (!crossovers.length) {
    const range = `from ${at(points[0].value)} to ${at(points.at(-1).value)}`;
    return `Cheapest of these all the way ${range}: ${name(points[0].cheapest)}.`;
  }
  const stretches = crossovers.map(({ value, below }) => `${name(below)} up to ${at(value)}`);
  return `Cheapest of these: ${stretches.join(", then ")}, then ${name(crossovers.at(-1).above)}.`;
}

/** It speaks only of curves that are whole, and of the values that were tried. */
function ofFixedRule({ curves, values }, at, { currency, unit }) {
  const costs = (role) => {
    const { points = [] } = curves.find((curve) => curve.role === role) ?? {};
    return points.length === values.length && points.map(({ cost_rate }) => cost_rate);
  };
  const [own, afresh, today] = ["chosen", "afresh", "today"].map(costs);
  if (!own) return "";
  const compared = (other) =>
    values
      .map((value, index) => ({ value, own: own[index], other: other[index] }))
      .filter((each) => each.own != null && each.other > 0)
      .map((each) => ({ ...each, excess: each.own / each.other - 1 }));
  const sentences = [];
  const [worst] = afresh ? compared(afresh).sort((one, other) => other.excess - one.excess) : [];
  if (worst) {
    sentences.push(
      worst.excess <= AS_GOOD
        ? "Kept fixed, the rule costs about the same as one set afresh."
        : `Kept fixed, the rule does worst at ${at(worst.value)}: ${money(worst.own, currency)} per ${unit}, which is ${percent(worst.excess, 2)} more than one set afresh.`,
    );
  }
  if (today && compared(today).length) {
    const dearer = compared(today).filter(({ excess }) => excess > AS_GOOD);
    sentences.push(
      dearer.length
        ? `It costs more than today's practice at ${dearer.length === values.length ? "every value tried" : listed(dearer.map(({ value }) => at(value)))}.`
        : "At no value tried does it cost more than today's practice.",
    );
  }
  if (own.includes(null)) sentences.push("It could not be priced at some values.");
  return sentences.join(" ");
}

/** One example of each kind of warning, for each curve. */
export function doubtsIn({ vary, curves }, line) {
  const all = curves.flatMap(({ name, points }) =>
    points.flatMap(({ value, warnings }) =>
      warnings.map(({ code, message }) => [
        name + code,
        { message: `${name}, at ${quantity(FIELDS[vary], value, line)} for one: ${message}` },
      ]),
    ),
  );
  return [...new Map(all).values()];
}

export function idleNote(name, plant) {
  if (name.endsWith("_duration") && !plant.downtime_cost)
    return " The length of a stop matters only once downtime has a cost.";
  const isIdle = name === "downtime_cost" && !plant.repair_duration && !plant.false_alarm_duration;
  return isIdle && " Downtime matters only once a stop has a length.";
}
