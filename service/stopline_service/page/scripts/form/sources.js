// Where each figure of the form came from: typed, a log, or still the example.

import { byId } from "../dom.js";
import { FIELDS } from "./fields.js";

export const SOURCES = { typed: "Typed", log: "From log", example: "Example" };

// Each field's last change: its `source`, the moment `at` which it was asked for, and `isRough`
// for an estimate that a better kind of log should replace. A field that a log left empty has a
// `need`, which says what to type.
const origins = new Map();
let clock = 0;

/** Each call gives a later moment. */
export const moment = () => ++clock;

export const originOf = (name) => origins.get(name);

export const setOrigin = (name, origin) => origins.set(name, origin);

/** An empty field has no figure, and so no source. */
export function showSources() {
  for (const name of Object.keys(FIELDS)) {
    const source = byId(name).value.trim() ? originOf(name).source : "";
    byId(name).closest(".field").dataset.source = source;
    byId(`${name}-source`).textContent = SOURCES[source] ?? "";
  }
}

/** The sources of those of `values` that were given. */
export const sourcesOf = (values) =>
  Object.fromEntries(
    Object.keys(values)
      .filter((name) => byId(name).value.trim())
      .map((name) => [name, originOf(name).source]),
  );

/** The fields that bear on the saving and still hold the example's figures. */
export const borrowed = ({ sources }) =>
  Object.values(FIELDS).filter(({ name, isLabel }) => sources[name] === "example" && !isLabel);

export const isExample = ({ sources }) =>
  Object.values(sources).every((source) => source === "example");
