// What leaves the page: copied text, the curl call, the link and the schedule file.

import { urlOf } from "./api.js";
import { byId, el, toast } from "./dom.js";
import { FIELDS, PRACTICE, isNumeric } from "./fields.js";
import { hasKey } from "./key.js";

export async function copy(text, what) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // Plain http has no navigator.clipboard.
    if (!copyBySelection(text)) return offerToCopy(text);
  }
  toast(`Copied ${what}.`);
}

function copyBySelection(text) {
  const focused = document.activeElement;
  const holder = el("textarea.unseen", { readonly: "" }, text);
  document.body.append(holder);
  holder.select();
  const copied = document.execCommand("copy");
  holder.remove();
  focused?.focus({ preventScroll: true });
  return copied;
}

function offerToCopy(text) {
  const holder = byId("copy-dialog").querySelector("textarea");
  holder.value = text;
  byId("copy-dialog").showModal();
  holder.select();
}

/** For a POSIX shell. It names a variable for the key, and never holds the key itself. */
export function curlCall(request) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return [
    `curl ${quoted(urlOf("compare"))}`,
    "-H 'Content-Type: application/json'",
    hasKey() && '-H "X-API-Key: $STOPLINE_API_KEY"',
    `-d ${quoted(JSON.stringify(request))}`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
}

/** The plant goes after the #, which browsers do not send, so no proxy logs its costs. */
export function linkTo(values) {
  const given = Object.entries(values).filter(
    ([name, value]) => value !== (FIELDS[name].fallback ?? ""),
  );
  return `${urlOf(".")}#${new URLSearchParams(given)}`;
}

/** Null if the address has no plant. What is not a number stays text, for the form to mark. */
export function valuesInLink() {
  const given = [...new URLSearchParams(location.hash.slice(1))].filter(([name]) =>
    Object.hasOwn(FIELDS, name),
  );
  if (!given.length) return null;
  const read = (name, text) =>
    isNumeric(FIELDS[name]) && text.trim() && Number.isFinite(+text) ? +text : text;
  return {
    time_unit: "hour",
    counted: "yes",
    [PRACTICE]: "none",
    ...Object.fromEntries(given.map(([name, text]) => [name, read(name, text)])),
  };
}

/** The cells are numbers and times only, so none needs quoting or can be taken for a formula. */
export function downloadSchedule(inspections, { name, unit }) {
  const columns = {
    number: "inspection",
    time: `running_time_${unit}s`,
    interval: `interval_${unit}s`,
    units: "units_made",
    probability_out_of_control: "probability_of_finding_a_shift",
    cumulative_probability: "probability_shifted_by_then",
    ...(inspections[0].at && { at: "clock_time" }),
  };
  const cell = (value) =>
    typeof value === "string" ? value.replace("T", " ").slice(0, 19) : value;
  const rows = [
    Object.values(columns),
    ...inspections.map((row) => Object.keys(columns).map((key) => cell(row[key]))),
  ];
  const href = URL.createObjectURL(
    new Blob(
      rows.map((row) => `${row.join(",")}\r\n`),
      { type: "text/csv" },
    ),
  );
  const words = name.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  el("a", { href, download: `${[...words, "inspection-schedule"].join("-")}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
