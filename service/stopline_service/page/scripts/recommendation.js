// The answer: what to do, and what that saves.

import { byId, el, fill } from "./dom.js";
import { SECONDS, duration, money, number, percent, tidy } from "./numbers.js";
import { ruleActions } from "./rule_actions.js";
import { instruction, policyOf, practiceOf, warningList } from "./wording.js";

// A saving below this share of the cost is rounding.
const TIE = 1e-7;
const NOT_WORTH_A_CHANGE = 1e-3;

export function showRecommendation(comparison, line) {
  const named = (policy) => comparison.policies.find((each) => each.policy === policy);
  const chosen = named(comparison.recommended);
  const { headline, steps } = instruction(chosen, line);
  const { buttons, outcome } = ruleActions("recommended", chosen, line);
  byId("spoken-answer").textContent = `Recommended: ${headline}.`;
  const stops = chosen.rule.type !== "never";
  const reason = stops
    ? runnerUp(chosen, comparison, line)
    : "No stop pays on this line: a repair costs at least as much as the defects that it would prevent.";
  fill(
    byId("recommendation").querySelector(".content"),
    el(
      "div.banner",
      {},
      el(
        "div.order",
        {},
        el("p.eyebrow", {}, "Recommended", el("span", {}, policyOf(chosen.policy).name)),
        el("h2", {}, headline),
        el("p.steps", {}, steps.join(" ")),
        reason && el("p.reason", {}, reason),
        buttons,
      ),
      saving(chosen, comparison.current, named("never"), line),
    ),
    stops && keyFigures(chosen.performance, line),
    warningList([
      ...chosen.warnings,
      ...comparison.warnings,
      ...(comparison.current?.warnings ?? []),
    ]),
    outcome,
  );
}

/** The cheapest policy if it was passed over, or else the one that comes next. */
function runnerUp(chosen, { policies }, { unit, currency }) {
  const other = policies.find(({ policy }) => policy !== chosen.policy && policy !== "never");
  const extra = other ? other.performance.cost_rate - chosen.performance.cost_rate : 0;
  if (Math.abs(extra) <= TIE * chosen.performance.cost_rate) return "";
  const gap = `${money(Math.abs(extra), currency)} per ${unit}`;
  const { name } = policyOf(other.policy);
  return extra > 0
    ? `Next best: ${name}, at ${gap} more.`
    : `${name} is priced ${gap} lower, which is too little to prefer it.`;
}

function saving({ performance }, current, never, { unit, currency, request }) {
  const before = (current ?? never).performance.cost_rate;
  const saved = current?.saving_rate ?? before - performance.cost_rate;
  const baseline = current ? practiceOf(request.current_rule, unit) : "never stopping";
  const panel = (label, amount, ...notes) =>
    el(
      "div.saving",
      {},
      el("p.eyebrow", {}, label),
      el(
        "p.amount",
        {},
        el("strong", {}, money(amount, currency)),
        " ",
        el("span", {}, `per ${unit}`),
      ),
      notes.map((note) => el("p", {}, note)),
    );
  if (saved <= TIE * before) {
    return current
      ? panel(
          "No saving",
          before,
          `Today's practice, ${baseline}, costs this. It does as well or better, so it can stay.`,
        )
      : panel("Costs", performance.cost_rate, "in extra defects, once the line has shifted.");
  }
  return panel(
    "Saves",
    saved,
    `${percent(saved / before, 2)} less than ${baseline}${current ? ", as you do today" : ""}.`,
    current && saved < NOT_WORTH_A_CHANGE * before
      ? "That is hardly worth a change."
      : `About ${money(tidy((saved * 1000 * SECONDS.hour) / SECONDS[unit], 3), currency)} in 1,000 running hours.`,
  );
}

function keyFigures(performance, { unit, currency }) {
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
