// Every policy beside today's practice, with where its money goes.

import { button, byId, el, fill, table } from "../dom.js";
import { NO_FIGURE, duration, money, number, percent } from "../numbers.js";
import { capitalised, policyOf, warningList } from "../wording.js";
import { choose } from "./choice.js";
import { everStops, instruction, practiceOf } from "./instructions.js";
import { ruleActions } from "./rule_actions.js";

const PARTS = {
  repairs: "Repairs",
  false_alarms: "False alarms",
  defects: "Extra defects",
  planned_changes: "Tool changes",
};
// Never stopping can cost so much that, to scale, it would leave the other bars too short to read.
const LONGEST_BAR = 1.5;
const opened = new Set();

const cost = (entry) => entry.performance.cost_rate;

/** Each policy and today's practice, cheapest first. */
export function ranked({ comparison, line }) {
  const entries = comparison.policies.map((each) => ({ ...each, ...policyOf(each.policy) }));
  const never = entries.find(({ policy }) => policy === "never");
  if (never && everStops(never.rule))
    Object.assign(never, { name: "Tool change only", needs: "By the clock, with no looks" });
  if (comparison.current) {
    const rule = line.request.current_rule;
    const needs = capitalised(practiceOf(rule, line.unit));
    entries.push({ ...comparison.current, policy: "today", name: "Today", needs, rule });
  }
  // Where no look pays, every policy's best rule is the same one.
  return entries
    .filter(({ policy, rule }) => ["never", "today"].includes(policy) || rule.type !== "never")
    .sort((one, other) => cost(one) - cost(other));
}

export function showPolicies(answer) {
  const { comparison, line } = answer;
  const shown = ranked(answer);
  const hasChanges = shown.some(({ performance }) => performance.cost_breakdown.planned_changes);
  byId("policies").querySelector("header .planned_changes").hidden = !hasChanges;
  const dearest = cost(shown.at(-1));
  const scale =
    Math.min(
      dearest,
      LONGEST_BAR * cost(shown.findLast(({ policy }) => policy !== "never") ?? shown[0]),
    ) || dearest;
  const headings = [
    "Policy",
    "Where the cost goes",
    `Per ${line.unit}`,
    "Finds a shift after",
    "False alarms per repair",
  ];
  fill(
    byId("policies").querySelector(".content"),
    el(
      "table.policies",
      {},
      el(
        "thead",
        {},
        el(
          "tr",
          {},
          headings.map((text) => el("th", { scope: "col" }, text)),
        ),
      ),
      shown.map((entry) => rows(entry, scale, answer)),
    ),
    comparison.policies.some(({ policy }) => !shown.some((each) => each.policy === policy)) &&
      el(
        "p.caption",
        {},
        "The other policies do best by never stopping to look, so they are not listed.",
      ),
  );
}

function rows(entry, scale, answer) {
  const { line, comparison, chosen, isFinal } = answer;
  const isRecommended = entry.policy === comparison.recommended;
  const { policy, name, needs, performance, warnings } = entry;
  const details = el("tr.details", {}, el("td", { colspan: 5 }, detailsOf(entry, answer)));
  const opener = button(name, () => setOpen(!opened.delete(policy)), {
    id: `open-${policy}`,
    class: "opener",
  });
  const setOpen = (isOpen) => {
    if (isOpen) opened.add(policy);
    opener.setAttribute("aria-expanded", isOpen);
    details.hidden = !isOpen;
  };
  setOpen(opened.has(policy));
  return el(
    isRecommended ? "tbody.recommended" : "tbody",
    { "data-policy": policy },
    el(
      "tr",
      {},
      el(
        "th",
        { scope: "row" },
        opener,
        isRecommended && el("span.tag", {}, isFinal ? "Recommended" : "Best so far"),
        !isRecommended && policy === chosen.policy && el("span.tag", {}, "Chosen"),
        warnings.length > 0 &&
          el(
            "span.caution",
            { role: "img", "aria-label": "Has a warning", title: "Has a warning" },
            "!",
          ),
        el("small", {}, needs),
      ),
      el("td", {}, bar(performance, scale), amounts(performance, line)),
      el("td.total", {}, money(performance.cost_rate, line.currency)),
      el(
        "td",
        {},
        performance.detection_delay == null
          ? "Never"
          : duration(performance.detection_delay, line.unit),
      ),
      el("td", {}, number(performance.false_alarms_per_cycle, 2)),
    ),
    details,
  );
}

function bar({ cost_rate, cost_breakdown }, scale) {
  const segments = Object.keys(PARTS).map((part) => {
    const segment = el(`span.${part}`);
    segment.style.width = `${(100 * cost_breakdown[part]) / Math.max(scale, cost_rate) || 0}%`;
    return segment;
  });
  return el(cost_rate > scale ? "div.bar.cut" : "div.bar", {}, segments);
}

const amounts = ({ cost_rate, cost_breakdown }, { currency }) =>
  el(
    "ul.legend",
    {},
    Object.entries(PARTS)
      .filter(([part]) => cost_breakdown[part] > 0)
      .map(([part, name]) =>
        el(
          `li.${part}`,
          { title: name },
          el("span.unseen", {}, `${name} `),
          money(
            cost_rate < 1 ? cost_breakdown[part] : Number(cost_breakdown[part].toFixed(2)),
            currency,
          ),
        ),
      ),
  );

function detailsOf(entry, { line, chosen }) {
  const { cost_rate, cost_breakdown, avoidable_cost_rate } = entry.performance;
  const { headline, steps } = instruction(entry, line);
  const { buttons, outcome } = ruleActions(entry.policy, entry, line);
  const offer = (label, isSafer) =>
    !(chosen.policy === entry.policy && chosen.isSafer === isSafer) &&
    button(label, () => choose({ policy: entry.policy, isSafer }, "recommendation"));
  if (entry.policy !== "today")
    buttons.append(
      ...[offer("Use this rule", false), entry.safer && offer("Use its safer twin", true)].filter(
        Boolean,
      ),
    );
  const row = (name, value) => [
    name,
    money(value, line.currency),
    cost_rate ? percent(value / cost_rate, 2) : NO_FIGURE,
  ];
  return [
    el(
      "div.pair",
      {},
      el("div", {}, el("h3", {}, headline), el("p", {}, steps.join(" ")), buttons),
      table(
        ["Cost", `Per ${line.unit}`, "Share"],
        [
          ...Object.entries(PARTS)
            .filter(([part]) => part !== "planned_changes" || cost_breakdown[part] > 0)
            .map(([part, name]) => row(name, cost_breakdown[part])),
          row("Of the total, avoidable by seeing shifts at once", avoidable_cost_rate),
        ],
      ),
    ),
    warningList(entry.warnings),
    outcome,
  ];
}
