// How the answer moves with any one input: with the rule kept fixed, or every policy set afresh.

import { draw, hideChart } from "../charts.js";
import { byId, el, fill, setOptions } from "../dom.js";
import { FIELDS, asShown, isPercent, unitOf } from "../form/fields.js";
import { parseNumber, tidy } from "../numbers.js";
import { Task } from "../task.js";
import { INDEPENDENCE, policyOf, warningList } from "../wording.js";
import { QUICK, SLOW, keptFixed, setAfresh } from "./sweeps.js";
import { MEASURES, sweepFigure } from "./what_if_chart.js";
import { doubtsIn, idleNote, storyOf } from "./what_if_story.js";
import { labelOf, usualRange, valuesToTry, variableFields } from "./what_if_values.js";

// The figure that a counting rule leans on most.
const FIRST_FIELD = "defect_rate_in_control";
// A fixed rule is tried where a figure might be wrong, and policies over the lines there might be.
const FIXED_REACH = 2;
const AFRESH_REACH = 4;
const POINTS = 13;
// Where each value takes seconds. Five values of every policy stay within the sweep's work budget.
const SLOW_POINTS = 5;
const ADAPTIVE_POINTS = 7;

const section = byId("what-if");
const [menu, modeMenu, measureMenu, ...ends] = ["field", "mode", "measure", "from", "to"].map(
  (name) => byId(`what-if-${name}`),
);
const task = new Task(section);
let answer = null;
let rangeUnit;
let redraw = () => {};
// A sweep is many solves, so it waits until someone is about to look.
let isInSight = false;
let isOwed = false;

const isFixed = () => modeMenu.value === "fixed";

new IntersectionObserver(
  (entries) => {
    isInSight = entries.at(-1).isIntersecting;
    if (isInSight && isOwed) update();
  },
  { rootMargin: "200px" },
).observe(section);

fill(
  byId("what-if-policies"),
  [...QUICK, ...SLOW].map((policy) => {
    const chip = el(
      "label",
      {},
      el("input", { type: "checkbox", value: policy, checked: policy !== "adaptive" }),
      policyOf(policy).name,
      policy === "adaptive" && el("small", {}, "slow"),
    );
    chip.style.setProperty("--colour", policyOf(policy).colour);
    return chip;
  }),
);
section.addEventListener("change", ({ target }) => {
  if (target === measureMenu) return redraw();
  if (target === menu) clearRange();
  if (target === modeMenu) showMode();
  update();
});

showMode();

function showMode() {
  byId("what-if-policies").hidden = isFixed();
  byId("what-if-note").textContent = isFixed()
    ? "The rule stays as it is, and the line differs from the form."
    : "Every policy is set afresh at each value.";
  setOptions(
    measureMenu,
    Object.entries(MEASURES)
      .filter(([, measure]) => (measure.isFixed ?? isFixed()) === isFixed())
      .map(([name, { label }]) => [name, label]),
  );
}

function clearRange() {
  for (const end of ends) end.value = "";
}

/** Null while the form has no answer. */
export function showWhatIf(newAnswer) {
  answer = newAnswer;
  if (answer) {
    const { line } = answer;
    const chosen = menu.value || FIRST_FIELD;
    setOptions(
      menu,
      variableFields(line.plant).map((field) => [field.name, labelOf(field)]),
    );
    menu.value = chosen;
    menu.value ||= FIRST_FIELD;
    if (menu.value !== chosen || (FIELDS[chosen].timePower && line.unit !== rangeUnit))
      clearRange();
    rangeUnit = line.unit;
  }
  update();
}

/** The typed ends, or the usual ones. Throws a RangeError that says what to fix. */
function readRange(field, line) {
  const usual = usualRange(line.plant, field.name, isFixed() ? FIXED_REACH : AFRESH_REACH);
  const unit = unitOf(field, line.unit, line.currency);
  ends.forEach((end, index) => {
    end.placeholder = tidy(asShown(field, usual[index]), 3);
    fill(end.previousSibling.lastChild, unit && ` (${unit})`);
  });
  const [from, to] = ends.map((end, index) =>
    end.value.trim() ? parseNumber(end.value, isPercent(field)) : usual[index],
  );
  if (from >= to) throw new RangeError("“From” must be less than “To”.");
  for (const [name, value] of [
    ["From", from],
    ["To", to],
  ]) {
    const fault = field.check(value, line.values);
    if (fault) throw new RangeError(`“${name}”: ${fault}`);
  }
  return [from, to];
}

function update() {
  isOwed = Boolean(answer) && !isInSight;
  redraw = () => {};
  if (!answer || isOwed) return task.cancel();
  const { line } = answer;
  const field = FIELDS[menu.value];
  const policies = [...section.querySelectorAll(":checked[type=checkbox]")].map(
    ({ value }) => value,
  );
  if (!isFixed() && !policies.length) return task.fail("Tick at least one policy.");
  let values;
  try {
    const isAdaptive = isFixed() && answer.chosen.policy === "adaptive";
    const points = line.isSlow ? SLOW_POINTS : isAdaptive ? ADAPTIVE_POINTS : POINTS;
    values = valuesToTry(line.plant, field.name, ...readRange(field, line), points);
  } catch (error) {
    return task.fail(error.message);
  }
  const request = { plant: line.plant, vary: field.name, values };
  const sweeps = isFixed()
    ? (ask) => keptFixed(request, answer, ask)
    : (ask) => setAfresh(request, policies, ask);
  task.run("Solving at each value…", async ({ ask, partly }) => {
    for await (const sweep of sweeps(ask)) {
      redraw = () => show(sweep, line);
      redraw();
      if (sweep.next) partly(sweep.next);
    }
  });
}

function show(sweep, line) {
  const chart = section.querySelector(".chart");
  const [traces, layout] = sweepFigure(sweep, line, measureMenu.value);
  const story = storyOf(sweep, line);
  const doubts = doubtsIn(sweep, line);
  fill(
    section.querySelector(".caption"),
    el(
      "p",
      {},
      story,
      idleNote(sweep.vary, line.plant),
      !traces.length && " None of these has the figure chosen under “Show”.",
    ),
    doubts.length > 0 &&
      el(
        "details",
        {},
        el("summary", {}, "Hollow or missing points carry a warning"),
        warningList(doubts),
      ),
    warningList(sweep.warnings.filter(({ code }) => code !== INDEPENDENCE)),
  );
  if (traces.length) draw(chart, `${labelOf(FIELDS[sweep.vary])}. ${story}`, traces, layout);
  else hideChart(chart);
}
