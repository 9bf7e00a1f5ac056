// What the chosen rule saves, and whose figures that rests on.

import { el } from "../dom.js";
import { borrowed, isExample } from "../form/sources.js";
import { SECONDS, money, number, percent, tidy } from "../numbers.js";
import { listed } from "../wording.js";
import { practiceOf } from "./instructions.js";

// A saving below this share of the cost is rounding.
export const TIE = 1e-7;
const NOT_WORTH_A_CHANGE = 1e-3;
const HOURS_IF_NOT_GIVEN = 1000;

// The time to a shift takes in its pattern, which is named only if the mean is the user's.
const [TIME, PATTERN] = ["time to a shift", "pattern of shifts"];
// What the example may still be lending, by the names of the fields. The first that fits counts.
const LOANS = [
  [/_cost$/, "costs"],
  [/^current_rule/, "practice today"],
  [/^defect_rate/, "defect rates"],
  [/^in_control_time.mean/, TIME],
  [/^in_control_time/, PATTERN],
  [/^production_rate/, "line speed"],
  [/^hours_per_year/, "hours a year"],
  [/./, "other figures"],
];

/** A sentence if any figure behind the saving is the example's, or else nothing. */
export function caveat(line) {
  if (isExample(line)) return "These are the example's costs and figures, not yours.";
  const lent = borrowed(line).map(({ name }) => LOANS.find(([names]) => names.test(name)));
  const all = LOANS.filter((loan) => lent.includes(loan)).map(([, what]) => what);
  const loans = all.filter((what) => what !== PATTERN || !all.includes(TIME));
  return loans.length ? `Not your figure yet: it uses the example's ${listed(loans)}.` : "";
}

/** `more` goes after the caveat, if there is one. */
export function savingPanel(answer, more) {
  const { line } = answer;
  const [label, amount, ...notes] = savingOf(answer);
  const doubt = caveat(line);
  return el(
    doubt ? "div.saving.borrowed" : "div.saving",
    {},
    el("p.eyebrow", {}, label),
    el(
      "p.amount",
      {},
      el("strong", {}, money(amount, line.currency)),
      " ",
      el("span", {}, `per ${line.unit}`),
    ),
    notes.map((note) => el("p", {}, note)),
    doubt && el("p.caveat", {}, doubt, " ", more),
  );
}

/** A label, an amount per time unit, and notes. */
function savingOf({ comparison: { current, policies, recommended }, chosen, line }) {
  const named = (name) => policies.find(({ policy }) => policy === name);
  const cost = chosen.performance.cost_rate;
  const before = (current ?? named("never")).performance.cost_rate;
  const saved = current
    ? current.saving_rate + (named(recommended).performance.cost_rate - cost)
    : before - cost;
  const baseline = practiceOf(line.request.current_rule ?? named("never").rule, line.unit);
  if (saved <= TIE * before) {
    return current
      ? [
          "No saving",
          before,
          `Today's practice, ${baseline}, costs this. It does as well or better, so it can stay.`,
        ]
      : ["Costs", cost, `That is no less than ${baseline}.`];
  }
  return [
    "Saves",
    saved,
    `${percent(saved / before, 2)} less than ${baseline}${current ? ", as you do today" : ""}.`,
    current && saved < NOT_WORTH_A_CHANGE * before
      ? "That is hardly worth a change."
      : overTheYear(saved, line),
  ];
}

function overTheYear(saved, { hoursPerYear, unit, currency }) {
  const hours = hoursPerYear ?? HOURS_IF_NOT_GIVEN;
  const sum = money(tidy((saved * hours * SECONDS.hour) / SECONDS[unit], 3), currency);
  return hoursPerYear
    ? [el("strong", {}, `About ${sum} a year`), `, in ${number(hours, 4)} running hours.`]
    : `About ${sum} in ${number(hours)} running hours.`;
}
