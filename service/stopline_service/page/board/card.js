// One line's card. It is built once and then updated, so that no tap lands on a replaced button.

import { button, el, fill } from "../scripts/dom.js";
import { duration, number, percent } from "../scripts/numbers.js";
import { EVENTS, REASONS, reportEvent, showHistory, timeOf } from "./dialogs.js";

const NEAR = 0.75;

/** A stop stays a stop when its counts go missing. */
export const stateOf = (line) => (line.action === "stop" ? "stop" : line.stale ? "stale" : "run");

/** How far the line has come towards a stop, from 0 to 1, and that in words. */
function nearness(line) {
  const time = (value) => duration(value, line.time_unit, 2);
  const change = line.time_to_change;
  const toChange = change == null ? [] : [change ? `change in ${time(change)}` : "change due"];
  const worn = change == null ? 0 : line.age / (line.age + change);
  let share = 0;
  let words = [];
  if (line.limit != null && line.rule_type === "inspection") {
    share = (line.alarm ? line.statistic : line.age) / line.limit;
    words = [share < 1 ? `inspect in ${time(line.limit - line.age)}` : "inspection due"];
  } else if (line.limit && line.rule_type !== "never") {
    share = Math.max(line.statistic ?? 0, 0) / line.limit;
    words = [share < 1 ? `${Math.floor(100 * share)}% of the limit` : "limit reached"];
  }
  return [Math.min(Math.max(share, worn), 1), [...words, ...toChange].join(", ") || "no limit"];
}

function headline(line, isNear) {
  if (line.alarm) return `${REASONS[line.reason] ?? line.reason}, ${timeOf(line.alarm.raised_at)}`;
  if (line.producing === false) return "Not in production";
  if (line.stale) return line.heard_at ? `Last count ${timeOf(line.heard_at)}` : "No counts";
  return isNear ? "Nearing a stop" : "No reason to stop";
}

export function makeCard(onChange) {
  let line;
  const [name, word, subtitle] = [el("h2"), el("p.word"), el("p.subtitle")];
  const bar = el("div.bar", { role: "meter", "aria-label": "How near a stop" }, el("div"));
  const [gauge, figures, notes] = [el("p.gauge"), el("dl"), el("ul.notes")];
  const buttons = Object.entries(EVENTS).map(([event, { label }]) =>
    button(label, () => reportEvent(line, event, onChange), { "data-event": event }),
  );
  const element = el(
    "article",
    {},
    el("div.signal", {}, name, word, subtitle),
    el("div.detail", {}, bar, gauge, figures, notes),
    el("footer", {}, buttons, button("History", () => showHistory(line), { class: "history" })),
  );

  element.firstChild.onclick = () => element.toggleAttribute("data-open");

  function update(latest) {
    if (JSON.stringify(latest) === JSON.stringify(line)) return;
    line = latest;
    const [share, words] = nearness(line);
    element.dataset.line = line.id;
    element.className = `${stateOf(line)} ${share >= NEAR ? "near" : ""}`;
    name.textContent = line.name;
    word.textContent = stateOf(line).toUpperCase();
    subtitle.textContent = headline(line, share >= NEAR);
    bar.firstChild.style.width = `${100 * share}%`;
    bar.setAttribute("aria-valuenow", Math.floor(100 * share));
    gauge.textContent = words;
    const facts = {
      "Since repair": duration(line.age, line.time_unit, 2),
      Units: number(line.units),
      Defective: line.units ? percent(line.defects / line.units, 2) : "–",
    };
    fill(
      figures,
      Object.entries(facts).map(([term, value]) => el("div", {}, el("dt", {}, term), el("dd", {}, value))),
    );
    const said = [line.stale_reason, ...line.warnings.map((each) => each.message)];
    fill(
      notes,
      said.filter(Boolean).map((text) => el("li", {}, text)),
    );
    for (const each of buttons) {
      each.disabled = !line.rule_type || (each.dataset.event === "false_alarm" && !line.alarm);
    }
  }

  return { element, update };
}
