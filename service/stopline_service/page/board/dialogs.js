// Reporting an event, and a line's history.

import { byId, el, fill, table, toast } from "../scripts/dom.js";
import { call, pathOf } from "./calls.js";

const ALARMS_SHOWN = 50;

export const EVENTS = {
  false_alarm: { label: "Nothing wrong", effect: "The line was checked and is in control." },
  repaired: { label: "Repaired", effect: "A fault was found and put right. A new run starts." },
  changed: { label: "Tool changed", effect: "It was renewed before any fault. A new run starts." },
};
export const REASONS = {
  limit: "Too many defects",
  inspection: "Inspection due",
  planned_change: "Tool change due",
};

/** With the date, unless it is today's. */
export function timeOf(instant) {
  const time = new Date(instant);
  const isToday = time.toDateString() === new Date().toDateString();
  const date = isToday ? {} : { month: "short", day: "numeric" };
  return time.toLocaleString([], { ...date, hour: "numeric", minute: "2-digit" });
}

/** It names the alarm that the operator saw, so that two tablets cannot both close it. */
export function reportEvent(line, event, onDone) {
  const dialog = byId("event-dialog");
  byId("event-title").textContent = `${line.name}: ${EVENTS[event].label.toLowerCase()}?`;
  byId("event-effect").textContent = EVENTS[event].effect;
  byId("note").value = byId("event-error").textContent = "";
  byId("event-cancel").onclick = () => dialog.close();
  dialog.querySelector("form").onsubmit = async (submission) => {
    submission.preventDefault();
    byId("event-send").disabled = true;
    const body = { event, by: byId("by").value, note: byId("note").value, alarm: line.alarm?.id };
    try {
      await call(pathOf(line, "events"), body);
      dialog.close();
      toast(`${line.name}: recorded.`);
      onDone();
    } catch (error) {
      byId("event-error").textContent = error.message;
    } finally {
      byId("event-send").disabled = false;
    }
  };
  dialog.showModal();
}

export async function showHistory(line) {
  const dialog = byId("history-dialog");
  byId("history-title").textContent = `${line.name}: latest alarms`;
  for (const each of dialog.querySelectorAll("[data-file]")) {
    each.onclick = () => save(line, each.dataset.file).catch(showFailure);
  }
  fill(byId("history"), el("p.progress", {}, "Loading"));
  dialog.showModal();
  await call(pathOf(line, "alarms")).then(showAlarms, showFailure);
}

const showFailure = (error) => fill(byId("history"), el("p.failure", {}, error.message));

function showAlarms(alarms) {
  const rows = alarms
    .slice(-ALARMS_SHOWN)
    .reverse()
    .map((alarm) => [
      timeOf(alarm.raised_at),
      REASONS[alarm.reason] ?? alarm.reason,
      EVENTS[alarm.event]?.label ?? "Open",
      alarm.by,
      alarm.note,
    ]);
  const headings = ["When", "Why", "Outcome", "By", "Note"];
  fill(byId("history"), rows.length ? table(headings, rows) : el("p", {}, "None yet."));
}

async function save(line, file) {
  const href = URL.createObjectURL(await call(pathOf(line, file)));
  el("a", { href, download: `${line.id}-${file}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
