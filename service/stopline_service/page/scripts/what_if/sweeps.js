// Asking /sweep, quickest first. Each function yields the curves so far, and says what is `next`.

import { COLOURS } from "../charts.js";
import { policyOf } from "../wording.js";

export const QUICK = ["uniform_inspection", "inspection", "control"];
export const SLOW = ["cusum", "adaptive"];

const pointsOf = ({ points }, kind, index) =>
  points.map((point) => ({ value: point.value, ...point[kind][index] }));

/** The chosen rule, its twin and today's as they are, and then the chosen policy set afresh. */
export async function* keptFixed(request, { line, chosen, best, title }, ask) {
  const { vary, values } = request;
  const { colour } = policyOf(chosen.policy);
  const twin = chosen.isSafer ? ["Cheapest rule", best] : ["Safer rule", best.safer];
  const fixed = [
    { role: "chosen", name: `${title}, kept fixed`, colour, rule: chosen.rule },
    { role: "twin", name: `${twin[0]}, kept fixed`, colour: COLOURS.green, rule: twin[1]?.rule },
    { role: "today", name: "Today", colour: COLOURS.amber, rule: line.request.current_rule },
  ].filter(({ rule }) => rule);
  const rules = fixed.map(({ rule }) => rule);
  const curves = fixed.map((curve) => ({ ...curve, points: [] }));
  const afresh = {
    role: "afresh",
    name: "Set afresh at each value",
    colour: COLOURS.ink,
    dash: "dot",
    points: [],
  };
  const warnings = [];
  const sweep = (next) => ({ vary, values, curves: [...curves, afresh], warnings, next });
  // One value at a time where each is slow, so that a change to the form wastes little.
  const isSlow = line.isSlow || chosen.policy === "adaptive";
  const batches = isSlow ? values.map((value) => [value]) : [values];
  const step = (what, at) => `${what}${isSlow ? `, ${at + 1} of ${batches.length}` : ""}…`;
  for (const [at, batch] of batches.entries()) {
    const reply = await ask("sweep", { ...request, values: batch, policies: ["never"], rules });
    curves.forEach((curve, index) => curve.points.push(...pointsOf(reply, "rules", index)));
    warnings.push(...reply.warnings);
    yield sweep(
      at + 1 < batches.length ? step("Pricing the rule", at + 1) : step("Setting it afresh", 0),
    );
  }
  for (const [at, batch] of batches.entries()) {
    const reply = await ask("sweep", { ...request, values: batch, policies: [chosen.policy] });
    afresh.points.push(...pointsOf(reply, "policies", 0));
    yield sweep(at + 1 < batches.length && step("Setting it afresh", at + 1));
  }
}

/** The quick policies together, and then each slow one as it comes. */
export async function* setAfresh(request, policies, ask) {
  const quick = policies.filter((policy) => QUICK.includes(policy)).length;
  for (let count = Math.max(quick, 1); count <= policies.length; count += 1) {
    const reply = await ask("sweep", { ...request, policies: policies.slice(0, count) });
    const curves = reply.points[0].policies.map(({ policy }, index) => ({
      ...policyOf(policy),
      points: pointsOf(reply, "policies", index),
    }));
    const next = count < policies.length && `Adding ${policyOf(policies[count]).name}…`;
    yield { ...reply, values: request.values, curves, next };
  }
}
