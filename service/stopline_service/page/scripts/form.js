// The form: values in and out by field name, in the API's units, with errors beside their fields.

import { byId, el, setOptions } from "./dom.js";
import { CV, DISTRIBUTION, FIELDS, GROUPS, SHAPE, applies, asShown, isNumeric, isPercent, unitOf } from "./fields.js";
import { hasShape, shapeFor, variation } from "./lifetimes.js";
import { SECONDS, parseNumber, tidy } from "./numbers.js";
import { plainly } from "./wording.js";

const USUAL_VARIATION = 0.4;
// The unrounded value behind each field that was filled in rather than typed.
const exact = new Map();
// The unit that the figures are in, which lags the menu until they have been converted.
let timeUnit;
// Shape and variation say the same thing. The one that was given is sent, and the other follows.
let spreadGiven = SHAPE;

const rowOf = (name) => byId(name).closest(".field");
const choices = () => Object.fromEntries(Object.values(FIELDS).filter((field) => field.options).map(({ name }) => [name, byId(name).value]));

export function buildForm(onEdit) {
  for (const { title, fields } of GROUPS) {
    byId("fields").append(el("fieldset", {}, el("legend", {}, title), fields.map(buildField)));
  }
  byId("plant").addEventListener("submit", (event) => event.preventDefault());
  byId("fields").addEventListener("input", ({ target: { id } }) => {
    exact.delete(id);
    rowOf(id).classList.remove("estimated");
    if (id === "time_unit") convertTimes();
    if (id === DISTRIBUTION) keepVariation();
    if (id === SHAPE || id === CV) spreadGiven = id;
    refresh();
    onEdit();
  });
}

function buildField(field) {
  const { name, label, hint, options } = field;
  const shared = { id: name, "aria-describedby": `${name}-unit ${name}-hint ${name}-error` };
  const control = options ? el("select", shared) : el("input", {
    ...shared,
    inputmode: isNumeric(field) && "decimal",
    maxlength: field.maxLength ?? 40,
    placeholder: field.placeholder ?? field.fallback,
    spellcheck: "false",
  });
  if (options) setOptions(control, options);
  return el(field.wide ? "div.field.wide" : "div.field", {},
    el("div", {}, el("label", { for: name }, label), el("small", { id: `${name}-hint` }, hint)),
    el("div.control", {}, control, el("span.unit", { id: `${name}-unit` })),
    el("p.error", { id: `${name}-error`, "aria-live": "polite" }));
}

function write(name, value, digits = 6) {
  const field = FIELDS[name];
  exact.delete(name);
  if (typeof value === "number") {
    exact.set(name, value);
    const shown = asShown(field, value);
    byId(name).value = Math.abs(shown) >= 10 ** digits ? Math.round(shown) : tidy(shown, digits);
  } else {
    byId(name).value = (value ?? "").slice(0, field.maxLength ?? 40);
  }
}

/** Throws a RangeError that says what to fix. */
function read(name) {
  const field = FIELDS[name];
  const text = byId(name).value.trim();
  if (field.options && !text) throw new RangeError("Choose one.");
  if (!isNumeric(field)) return text;
  if (exact.has(name)) return exact.get(name);
  return !text && "fallback" in field ? field.fallback : parseNumber(text, isPercent(field));
}

function readOrNaN(name) {
  try {
    return read(name);
  } catch {
    return NaN;
  }
}

function convertTimes() {
  const ratio = SECONDS[timeUnit] / SECONDS[byId("time_unit").value];
  for (const { name, timePower } of Object.values(FIELDS)) {
    const converted = timePower && readOrNaN(name) * ratio ** timePower;
    if (converted) write(name, tidy(converted, tidy(converted, 14) === tidy(converted, 10) ? 10 : 17));
  }
}

/** A shape means something else in each family, so it is the variation that carries over. */
function keepVariation() {
  const distribution = byId(DISTRIBUTION).value;
  if (!hasShape(distribution)) return;
  const cv = readOrNaN(CV) || USUAL_VARIATION;
  spreadGiven = distribution === "erlang" ? SHAPE : CV;
  if (spreadGiven === SHAPE) write(SHAPE, shapeFor(distribution, cv));
  else write(CV, cv, 3);
}

function refresh() {
  const chosen = choices();
  const distribution = chosen[DISTRIBUTION];
  timeUnit = chosen.time_unit;
  for (const field of Object.values(FIELDS)) {
    rowOf(field.name).hidden = !applies(field, chosen);
    if (isNumeric(field)) byId(`${field.name}-unit`).textContent = unitOf(field, timeUnit, read("currency"));
  }
  byId(CV).readOnly = distribution === "erlang";
  if (!hasShape(distribution)) return;
  const given = readOrNaN(spreadGiven);
  const other = spreadGiven === SHAPE ? variation({ distribution, shape: given }) : shapeFor(distribution, given);
  write(spreadGiven === SHAPE ? CV : SHAPE, given > 0 && Number.isFinite(other) ? other : "", 3);
}

/** Replace the whole form. */
export function setValues(values) {
  for (const name of Object.keys(FIELDS)) {
    write(name, values[name] === FIELDS[name].fallback ? "" : values[name]);
    rowOf(name).classList.remove("estimated");
  }
  spreadGiven = CV in values ? CV : SHAPE;
  refresh();
}

/** Fill in some fields from a log, and mark them. Times in `values` are in `unit`. */
export function setEstimates(values, unit) {
  for (const [name, value] of Object.entries(values)) {
    const { timePower } = FIELDS[name];
    write(name, timePower ? value * (SECONDS[unit] / SECONDS[timeUnit]) ** timePower : value, 4);
    rowOf(name).classList.add("estimated");
  }
  if (SHAPE in values) spreadGiven = SHAPE;
  refresh();
}

export const chosenTimeUnit = () => timeUnit;

/** The values that apply, or null if any is wrong. Marks the wrong ones. */
export function readValues() {
  const chosen = choices();
  const follower = spreadGiven === SHAPE ? CV : SHAPE;
  const values = {};
  let valid = true;
  for (const field of Object.values(FIELDS)) {
    let fault = "";
    try {
      if (applies(field, chosen) && field.name !== follower) {
        values[field.name] = read(field.name);
        fault = field.check?.(values[field.name], values) || "";
      }
    } catch (error) {
      fault = error.message;
    }
    mark(field.name, fault);
    valid &&= !fault;
  }
  return valid ? values : null;
}

function mark(name, message) {
  byId(`${name}-error`).textContent = message;
  byId(name).setAttribute("aria-invalid", Boolean(message));
}

/** Put the API's errors beside their fields. Says whether any had a field. */
export function markRefused(errors) {
  const placed = errors
    .map(({ field, message }) => [field.replace(/^plant\./, "").replace(/^current_rule$/, "$&.type"), message])
    .filter(([name]) => Object.hasOwn(FIELDS, name) && !rowOf(name).hidden);
  for (const [name, message] of placed) mark(name, plainly(message));
  return placed.length > 0;
}

export const faultyFields = () => Object.values(FIELDS).filter(({ name }) => byId(`${name}-error`).textContent);
