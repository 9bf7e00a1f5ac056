// The form: values in and out by field name, in the API's units, with errors beside their fields.

import { byId, el, setOptions } from "./dom.js";
import { LONGEST_ENTRY, read, readOr, write } from "./entries.js";
import { CV, DISTRIBUTION, FIELDS, GROUPS, SHAPE, applies, isNumeric, unitOf } from "./fields.js";
import { hasShape, shapeFor, variation } from "./lifetimes.js";
import { SECONDS, tidy } from "./numbers.js";
import { plainly } from "./wording.js";

const USUAL_VARIATION = 0.4;
// The moment of each field's last change, so that an older estimate never replaces a newer value.
const changedAt = new Map();
let clock = 0;
// The unit that the figures are in, which lags the menu until they have been converted.
let timeUnit;
// Shape and variation say the same thing. The one that was given is sent, and the other follows.
let spreadGiven = SHAPE;

const rowOf = (name) => byId(name).closest(".field");
const choices = () =>
  Object.fromEntries(
    Object.values(FIELDS)
      .filter((field) => field.options)
      .map(({ name }) => [name, byId(name).value]),
  );

export function buildForm(onEdit) {
  for (const { title, note, fields } of GROUPS) {
    byId("fields").append(
      el(
        "fieldset",
        {},
        el("legend", {}, title),
        note && el("small", {}, note),
        fields.map(buildField),
      ),
    );
  }
  byId("plant").addEventListener("submit", (event) => event.preventDefault());
  byId("fields").addEventListener("input", ({ target: { id } }) => {
    noteChange(id, moment());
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
  const control = options
    ? el("select", shared)
    : el("input", {
        ...shared,
        inputmode: isNumeric(field) && "decimal",
        maxlength: field.maxLength ?? LONGEST_ENTRY,
        placeholder: field.placeholder ?? field.fallback,
        spellcheck: "false",
      });
  if (options) setOptions(control, options);
  return el(
    field.wide ? "div.field.wide" : "div.field",
    {},
    el("div", {}, el("label", { for: name }, label), el("small", { id: `${name}-hint` }, hint)),
    el("div.control", {}, control, el("span.unit", { id: `${name}-unit` })),
    el("p.error", { id: `${name}-error`, "aria-live": "polite" }),
  );
}

function noteChange(name, when, isEstimate = false) {
  changedAt.set(name, when);
  rowOf(name).classList.toggle("estimated", isEstimate);
}

/** A field's value, given in the time unit `from`, in the time unit `to`. */
function converted(name, value, from, to) {
  const { timePower } = FIELDS[name];
  if (!timePower || typeof value !== "number") return value;
  const exact = value * (SECONDS[from] / SECONDS[to]) ** timePower;
  // So that 16 hours, by way of days, is 16 again and not 15.999999999999998.
  return tidy(exact, 14) === tidy(exact, 10) ? tidy(exact, 10) : exact;
}

function convertTimes() {
  for (const { name, timePower } of Object.values(FIELDS)) {
    const value = timePower && converted(name, readOr(name), timeUnit, read("time_unit"));
    if (value) write(name, value);
  }
}

/** A shape means something else in each family, so it is the variation that carries over. */
function keepVariation() {
  const distribution = byId(DISTRIBUTION).value;
  if (!hasShape(distribution)) return;
  const cv = readOr(CV) || USUAL_VARIATION;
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
    if (isNumeric(field))
      byId(`${field.name}-unit`).textContent = unitOf(field, timeUnit, read("currency"));
  }
  byId(CV).readOnly = distribution === "erlang";
  if (!hasShape(distribution)) return;
  const given = readOr(spreadGiven);
  const other =
    spreadGiven === SHAPE
      ? variation({ distribution, shape: given })
      : shapeFor(distribution, given);
  write(spreadGiven === SHAPE ? CV : SHAPE, given > 0 && Number.isFinite(other) ? other : "", 3);
}

/** Replace the whole form. */
export function setValues(values) {
  for (const name of Object.keys(FIELDS)) {
    write(name, values[name] === FIELDS[name].fallback ? "" : values[name]);
    noteChange(name, moment());
  }
  spreadGiven = CV in values ? CV : SHAPE;
  refresh();
}

/**
 * Fill in `values`, whose times are in `unit`, unless any has changed since the moment `askedAt`.
 * Returns a function that undoes it, or null.
 */
export function setEstimates(values, unit, askedAt) {
  const names = Object.keys(values);
  if (names.some((name) => changedAt.get(name) > askedAt)) return null;
  const hasPattern = DISTRIBUTION in values;
  const affected = hasPattern ? [...new Set([...names, SHAPE, CV])] : names;
  const before = affected.map((name) => [name, readOr(name, byId(name).value)]);
  const [unitBefore, spreadBefore] = [timeUnit, spreadGiven];
  for (const name of names) {
    write(name, converted(name, values[name], unit, timeUnit));
    noteChange(name, askedAt, true);
  }
  if (hasPattern) spreadGiven = SHAPE;
  refresh();
  return () => {
    const isUntouched = (name) => !(changedAt.get(name) > askedAt);
    // A shape belongs with its pattern, so they go back together or not at all.
    const goesBack = hasPattern && !affected.every(isUntouched) ? () => false : isUntouched;
    for (const [name, value] of before.filter(([each]) => goesBack(each))) {
      write(name, converted(name, value, unitBefore, timeUnit));
      noteChange(name, askedAt);
    }
    if (hasPattern && goesBack(DISTRIBUTION)) spreadGiven = spreadBefore;
    refresh();
  };
}

/** Each call gives a later moment. */
export const moment = () => ++clock;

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
    .map(({ field, message }) => [
      field.replace(/^plant\./, "").replace(/^current_rule$/, "$&.type"),
      message,
    ])
    .filter(([name]) => Object.hasOwn(FIELDS, name) && !rowOf(name).hidden);
  for (const [name, message] of placed) mark(name, plainly(message));
  return placed.length > 0;
}

export const faultyFields = () =>
  Object.values(FIELDS).filter(({ name }) => byId(`${name}-error`).textContent);
