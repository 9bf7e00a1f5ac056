// The form: values in and out by field name, in the API's units, with errors beside their fields.

import { byId } from "../dom.js";
import { hasShape, shapeFor, variation } from "../lifetimes.js";
import { plainly } from "../wording.js";
import { buildGroup } from "./controls.js";
import { read, readOr, write } from "./entries.js";
import {
  CV,
  DISTRIBUTION,
  FIELDS,
  GROUPS,
  PRACTICE,
  SHAPE,
  applies,
  isNumeric,
  unitOf,
} from "./fields.js";
import { converted, lineOf } from "./line.js";
import { moment, originOf, setOrigin, showSources, sourcesOf } from "./sources.js";

const USUAL_VARIATION = 0.4;
const PATTERN = [DISTRIBUTION, SHAPE, CV];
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
  byId("fields").append(...GROUPS.map(buildGroup));
  byId("plant").addEventListener("submit", (event) => event.preventDefault());
  byId("fields").addEventListener("input", ({ target: { id } }) => {
    for (const name of vouchedFor(id)) setOrigin(name, { source: "typed", at: moment() });
    if (id === "time_unit") convertTimes();
    if (id === DISTRIBUTION) keepVariation();
    if (id === SHAPE || id === CV) spreadGiven = id;
    refresh();
    onEdit();
  });
}

/** A menu cannot be chosen again, so typing a figure vouches for the menu above it. */
function vouchedFor(name) {
  if (name === SHAPE || name === CV) return PATTERN;
  return name.startsWith("current_rule") ? [name, PRACTICE] : [name];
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
  if (hasShape(distribution)) followSpread(distribution);
  showSources();
}

function followSpread(distribution) {
  const given = readOr(spreadGiven);
  const other =
    spreadGiven === SHAPE
      ? variation({ distribution, shape: given })
      : shapeFor(distribution, given);
  write(spreadGiven === SHAPE ? CV : SHAPE, given > 0 && Number.isFinite(other) ? other : "", 3);
}

/** Replace the whole form. `sourceOf` names the source of a field. */
export function setValues(values, sourceOf) {
  spreadGiven = CV in values ? CV : SHAPE;
  for (const name of Object.keys(FIELDS)) {
    write(name, values[name] === FIELDS[name].fallback ? "" : values[name]);
    const source = sourceOf(name === SHAPE || name === CV ? spreadGiven : name);
    setOrigin(name, { source, at: moment() });
  }
  for (const fold of byId("fields").querySelectorAll("details")) fold.open = false;
  unfoldFilled();
  refresh();
}

function unfold(name) {
  const fold = byId(name).closest("details");
  if (fold) fold.open = true;
}

function unfoldFilled() {
  for (const name of Object.keys(FIELDS)) if (byId(name).value) unfold(name);
}

/**
 * Fill in `values`, whose times are in `unit`, unless any has changed since the moment `askedAt`.
 * The `rough` ones give way to another log's. Where one is `missing`, the example's is taken out,
 * as it says nothing of this line. Returns null, or the means to `undo` it and to ask whether any
 * of it `remains`.
 */
export function setEstimates({ values, rough = {}, missing = {} }, unit, askedAt) {
  const isNewer = (name) => originOf(name).at > askedAt && !originOf(name).isRough;
  if (Object.keys(values).some(isNewer)) return null;
  const isBettered = (name) => isNewer(name) || originOf(name).isRough === false;
  const given = Object.keys(rough).some(isBettered) ? values : { ...rough, ...values };
  const hasPattern = DISTRIBUTION in given;
  const names = [...new Set([...Object.keys(given), ...(hasPattern ? PATTERN : [])])];
  const [unitBefore, spreadBefore] = [timeUnit, spreadGiven];
  const emptied = Object.keys(missing).filter((name) => originOf(name).source === "example");
  const changes = [...names, ...emptied].map((name) => {
    const isRough = !(name in values || (PATTERN.includes(name) && DISTRIBUTION in values));
    const before = { value: readOr(name, byId(name).value), origin: originOf(name) };
    const origin = emptied.includes(name)
      ? { ...before.origin, need: missing[name] }
      : { source: "log", at: askedAt, isRough };
    if (name in given || origin.need) write(name, converted(name, given[name], unit, timeUnit));
    setOrigin(name, origin);
    return { name, origin, before };
  });
  if (hasPattern) spreadGiven = SHAPE;
  unfoldFilled();
  refresh();
  const isUntouched = ({ name, origin }) => originOf(name) === origin;
  const undo = () => {
    const untouched = changes.filter(isUntouched);
    // A shape belongs with its pattern, so they go back together or not at all.
    const isWhole = PATTERN.every((each) => untouched.some(({ name }) => name === each));
    for (const { name, before } of untouched) {
      if (PATTERN.includes(name) && !isWhole) continue;
      const value = before.value === FIELDS[name].fallback ? "" : before.value;
      write(name, converted(name, value, unitBefore, timeUnit));
      setOrigin(name, before.origin);
    }
    if (isWhole) spreadGiven = spreadBefore;
    refresh();
  };
  return { undo, remains: () => changes.some(isUntouched) };
}

export const chosenTimeUnit = () => timeUnit;

/** The line that the form describes, or null if any field is wrong. Marks the wrong ones. */
export function readLine() {
  const chosen = choices();
  const follower = spreadGiven === SHAPE ? CV : SHAPE;
  const fields = Object.values(FIELDS).filter(
    (field) => applies(field, chosen) && field.name !== follower,
  );
  const values = {};
  const faults = {};
  for (const { name } of fields) {
    try {
      const value = read(name);
      if (value !== null) values[name] = value;
    } catch (error) {
      faults[name] = originOf(name).need ? "Not in the log. Type yours." : error.message;
    }
  }
  for (const { name, check, neededFor } of fields) {
    const need = !(name in values) && neededFor?.(values);
    faults[name] ||= need ? `Needed for ${need}.` : name in values && check?.(values[name], values);
  }
  for (const name of Object.keys(FIELDS)) mark(name, faults[name] || "");
  return Object.values(faults).some(Boolean) ? null : lineOf(values, sourcesOf(values));
}

function mark(name, message) {
  byId(`${name}-error`).textContent = message;
  byId(name).setAttribute("aria-invalid", Boolean(message));
  if (message) unfold(name);
}

/** Put the API's errors beside their fields. Says whether any had a field. */
export function markRefused(errors) {
  const shown = Object.values(FIELDS).filter(({ name }) => !rowOf(name).hidden);
  const placed = errors.flatMap(({ field, message }) => {
    const path = field.replace(/^plant\./, "").replace(/^current_rule$/, PRACTICE);
    const found = shown.find((each) => (each.path ?? each.name) === path);
    return found ? [[found.name, message]] : [];
  });
  for (const [name, message] of placed) mark(name, plainly(message));
  return placed.length > 0;
}

export const faultyFields = () =>
  Object.values(FIELDS).filter(({ name }) => byId(`${name}-error`).textContent);
