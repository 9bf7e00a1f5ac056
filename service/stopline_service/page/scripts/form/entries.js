// What one field of the form holds, as a value in the API's units.

import { byId } from "../dom.js";
import { parseNumber, tidy } from "../numbers.js";
import { FIELDS, asShown, isNumeric, isPercent } from "./fields.js";

export const LONGEST_ENTRY = 40;

// Each field that was filled in rather than typed: its rounded text, and the value behind it.
const filled = new Map();

/** Text goes in as it is, even where a number belongs. */
export function write(name, value, digits = 6) {
  const field = FIELDS[name];
  if (typeof value === "number") {
    const shown = asShown(field, value);
    byId(name).value = Math.abs(shown) >= 10 ** digits ? Math.round(shown) : tidy(shown, digits);
    filled.set(name, { text: byId(name).value, value });
  } else {
    byId(name).value = (value ?? "").slice(0, field.maxLength ?? LONGEST_ENTRY);
    filled.delete(name);
  }
}

/** Throws a RangeError that says what to fix. */
export function read(name) {
  const field = FIELDS[name];
  const text = byId(name).value.trim();
  if (field.options && !text) throw new RangeError("Choose one.");
  if (!isNumeric(field)) return text;
  if (filled.get(name)?.text === text) return filled.get(name).value;
  return !text && "fallback" in field ? field.fallback : parseNumber(text, isPercent(field));
}

export function readOr(name, otherwise = NaN) {
  try {
    return read(name);
  } catch {
    return otherwise;
  }
}
