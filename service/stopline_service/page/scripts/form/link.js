// The form as a link. It goes after the #, which browsers do not send, so no proxy logs its costs.
// Users keep these links, so names are only ever added.

import { urlOf } from "../api.js";
import { FIELDS, PRACTICE, isNumeric } from "./fields.js";

const MARKED = ["example", "log"];
const FIRST_COSTS = ["defect_cost", "false_alarm_cost", "repair_cost"];

/** `choice` is the rule taken in place of the recommended one, if any. */
export function linkTo({ values, sources }, { policy, isSafer }) {
  const given = Object.entries(values).filter(
    ([name, value]) => value !== (FIELDS[name].fallback ?? ""),
  );
  const link = new URLSearchParams(given);
  for (const source of MARKED) {
    const names = Object.keys(sources).filter((name) => sources[name] === source);
    if (names.length || source === "example") link.set(`from_${source}`, names.join(" "));
  }
  if (policy) link.set("policy", policy);
  if (isSafer) link.set("safer", "yes");
  return `${urlOf(".")}#${link}`;
}

/** Null if the address has no plant. What is not a number stays text, for the form to mark. */
export function readLink(example) {
  const link = new URLSearchParams(location.hash.slice(1));
  const given = [...link].filter(([name]) => Object.hasOwn(FIELDS, name));
  if (!given.length) return null;
  const read = (name, text) =>
    isNumeric(FIELDS[name]) && text.trim() && Number.isFinite(+text) ? +text : text;
  const values = {
    time_unit: "hour",
    counted: "yes",
    [PRACTICE]: "none",
    ...Object.fromEntries(given.map(([name, text]) => [name, read(name, text)])),
  };
  const marks = MARKED.flatMap((source) =>
    (link.get(`from_${source}`) ?? "").split(" ").map((name) => [name, source]),
  );
  // A link may name no sources. The example's three costs together are then no coincidence.
  if (!link.has("from_example") && FIRST_COSTS.every((name) => values[name] === example[name]))
    marks.push(...FIRST_COSTS.map((name) => [name, "example"]));
  const choice = { policy: link.get("policy"), isSafer: link.get("safer") === "yes" };
  return { values, sources: Object.fromEntries(marks), choice };
}
