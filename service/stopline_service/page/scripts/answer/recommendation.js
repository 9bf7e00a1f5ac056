// The answer: what to do, and what that saves.

import { button, byId, el, fill } from "../dom.js";
import { borrowed } from "../form/sources.js";
import { duration, money, number, percent } from "../numbers.js";
import { plainly, policyOf, warningList } from "../wording.js";
import { AS_RECOMMENDED, choose, currentChoice } from "./choice.js";
import { everStops, instruction } from "./instructions.js";
import { ruleActions } from "./rule_actions.js";
import { TIE, savingPanel } from "./saving.js";

export function showRecommendation(answer) {
  const { line, chosen, best, isFinal, isRecommended } = answer;
  const { headline, steps } = instruction(chosen, line);
  const { buttons, outcome } = ruleActions("recommended", chosen, line);
  const title = isFinal || !isRecommended ? answer.title : "Best so far";
  byId("spoken-answer").textContent = `${title}: ${headline}.`;
  if (!isRecommended)
    buttons.append(
      button("Back to the recommended", () => choose(AS_RECOMMENDED, "recommendation")),
    );
  const reason = reasonFor(answer);
  const isToldApart = ({ code }) => best.safer && code === "fragile_limit";
  fill(
    byId("recommendation").querySelector(".content"),
    el(
      "div.banner",
      {},
      el(
        "div.order",
        {},
        el("p.eyebrow", {}, title, el("span", {}, policyOf(chosen.policy).name)),
        el("h2", {}, headline),
        el("p.steps", {}, steps.join(" ")),
        reason && el("p.reason", {}, reason),
        buttons,
      ),
      savingPanel(answer, goToBorrowed(line)),
    ),
    everStops(chosen.rule) && keyFigures(chosen.performance, line),
    best.safer && saferTwin(answer),
    warningList(warningsOf(answer).filter((each) => !isToldApart(each))),
    outcome,
  );
}

export const warningsOf = ({ chosen, comparison }) => [
  ...chosen.warnings,
  ...comparison.warnings,
  ...(comparison.current?.warnings ?? []),
];

function goToBorrowed(line) {
  const [first] = borrowed(line);
  const attributes = { id: "enter-yours", class: "plain" };
  return first && button("Enter yours", () => byId(first.name).focus(), attributes);
}

export function reasonFor({ best, chosen, comparison, isRecommended, line }) {
  const gap = (extra) => `${money(Math.abs(extra), line.currency)} per ${line.unit}`;
  const cost = (entry) => entry.performance.cost_rate;
  if (chosen.isSafer || !isRecommended) {
    const advised = comparison.policies.find(({ policy }) => policy === comparison.recommended);
    const extra = cost(chosen) - cost(advised);
    const { name } = policyOf(advised.policy);
    return `It costs ${gap(extra)} ${extra < 0 ? "less" : "more"} than the recommended rule (${name}), if every figure is right.`;
  }
  if (!everStops(best.rule))
    return "No stop pays on this line: a repair costs at least as much as the defects that it would prevent.";
  // The cheapest policy if it was passed over, or else the one that comes next.
  const other = comparison.policies.find(
    ({ policy }) => policy !== best.policy && policy !== "never",
  );
  const extra = other ? cost(other) - cost(best) : 0;
  if (Math.abs(extra) <= TIE * cost(best)) return "";
  const { name } = policyOf(other.policy);
  return extra > 0
    ? `Next best: ${name}, at ${gap(extra)} more.`
    : `${name} is priced ${gap(extra)} lower, which is too little to prefer it.`;
}

/** Why the cheapest rule of the policy is fragile. */
export const fragility = ({ best }) =>
  plainly(best.warnings.find(({ code }) => code === "fragile_limit")?.message ?? "");

function saferTwin(answer) {
  const { isSafer } = answer.chosen;
  return el(
    isSafer ? "div.twin.taken" : "div.twin",
    {},
    el(
      "p",
      {},
      el(
        "strong",
        {},
        isSafer ? "This is the safer twin of a fragile rule. " : "This rule is fragile. ",
      ),
      fragility(answer),
    ),
    el(
      "div.actions",
      {},
      button(
        isSafer ? "Back to the cheapest" : "Use the safer rule",
        () => choose({ ...currentChoice(), isSafer: !isSafer }),
        { id: "safer" },
      ),
    ),
  );
}

export function keyFigures(performance, { unit, currency }) {
  const figures = [
    [`Cost per running ${unit}`, money(performance.cost_rate, currency)],
    ["Finds a shift after", duration(performance.detection_delay, unit)],
    ["Extra defects until then", number(performance.excess_defects_per_cycle)],
    ["False alarms per repair", number(performance.false_alarms_per_cycle, 2)],
    performance.availability < 1 && ["Line running", percent(performance.availability)],
  ].filter(Boolean);
  return el(
    "dl.key-figures",
    {},
    figures.map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value))),
  );
}
