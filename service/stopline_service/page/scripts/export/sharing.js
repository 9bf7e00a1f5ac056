// What leaves the page: copied text, the curl call and files.

import { urlOf } from "../api.js";
import { byId, el, toast } from "../dom.js";
import { hasKey } from "../key.js";

export async function copy(text, what, say = toast) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // Plain http has no navigator.clipboard.
    if (!copyBySelection(text)) return offerToCopy(text);
  }
  say(`Copied ${what}.`);
}

function copyBySelection(text) {
  const focused = document.activeElement;
  const holder = el("textarea.unseen", { readonly: "" }, text);
  // Behind an open dialog nothing can be selected.
  (document.querySelector("dialog[open]") ?? document.body).append(holder);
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

/** The words of a name, as they may stand in a file's name or an id. */
export const wordsOf = (name) => name.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];

export function download(text, lineName, ending) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  el("a", { href, download: [...wordsOf(lineName), ending].join("-") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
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
    ...(inspections.at(-1).planned_change && { planned_change: "planned_change" }),
    ...(inspections[0].at && { at: "clock_time" }),
  };
  const cell = (value) =>
    typeof value === "string" ? value.replace("T", " ").slice(0, 19) : value;
  const rows = [
    Object.values(columns),
    ...inspections.map((row) => Object.keys(columns).map((key) => cell(row[key]))),
  ];
  download(rows.map((row) => `${row.join(",")}\r\n`).join(""), name, "inspection-schedule.csv");
}
