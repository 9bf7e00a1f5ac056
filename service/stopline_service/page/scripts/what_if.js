// How each policy's answer moves with any one input.

import { byId, el, fill, setOptions } from "./dom.js";
import { FIELDS, asShown, isPercent, unitOf, valuesOf } from "./fields.js";
import { parseNumber, tidy } from "./numbers.js";
import { Task } from "./task.js";
import { MEASURES, showSweep } from "./what_if_chart.js";
import { labelOf, usualRange, valuesToTry, variableFields } from "./what_if_values.js";
import { policyOf } from "./wording.js";

const QUICK = ["uniform_inspection", "inspection", "control"];
const SLOW = ["cusum", "adaptive"];
const FIRST_FIELD = "defect_rate_out_of_control";

const section = byId("what-if");
const [menu, measureMenu, ...ends] = ["field", "measure", "from", "to"].map((name) =>
  byId(`what-if-${name}`),
);
const task = new Task(section);
let line = null;
let rangeUnit;
let redraw = () => {};

setOptions(
  measureMenu,
  Object.entries(MEASURES).map(([name, { label }]) => [name, label]),
);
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
  update();
});

function clearRange() {
  for (const end of ends) end.value = "";
}

/** Null while the form has no answer. */
export function showWhatIf(newLine) {
  if (newLine && newLine === line) return;
  line = newLine;
  if (line) {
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
function readRange(field) {
  const usual = usualRange(line.plant, field.name);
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
    const fault = field.check(value, valuesOf(line.request));
    if (fault) throw new RangeError(`“${name}”: ${fault}`);
  }
  return [from, to];
}

function update() {
  if (!line) return task.cancel();
  const field = FIELDS[menu.value];
  const policies = [...section.querySelectorAll(":checked[type=checkbox]")].map(
    ({ value }) => value,
  );
  if (!policies.length) return task.fail("Tick at least one policy.");
  let values;
  try {
    values = valuesToTry(line.plant, field.name, ...readRange(field));
  } catch (error) {
    return task.fail(error.message);
  }
  const subject = line;
  task.run("Solving at each value…", async ({ ask, partly }) => {
    // The quick policies are drawn first, and each slow one as it comes.
    const slow = policies.filter((policy) => SLOW.includes(policy));
    for (
      let count = Math.max(policies.length - slow.length, 1);
      count <= policies.length;
      count += 1
    ) {
      const sweep = await ask("sweep", {
        plant: subject.plant,
        vary: field.name,
        values,
        policies: policies.slice(0, count),
      });
      redraw = () => showSweep(section, sweep, subject, measureMenu.value);
      redraw();
      if (count < policies.length) partly(`Adding ${policyOf(policies[count]).name}…`);
    }
  });
}
