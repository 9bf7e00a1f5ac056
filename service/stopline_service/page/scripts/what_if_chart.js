// A sweep, as a chart and a sentence.

import { COLOURS, axis, draw, flag, hideChart, literal, upright } from "./charts.js";
import { el, fill } from "./dom.js";
import { FIELDS, asShown, isPercent, unitOf } from "./fields.js";
import { counted, duration, money, number } from "./numbers.js";
import { isWide, labelOf, valueIn } from "./what_if_values.js";
import { policyOf, warningList } from "./wording.js";

const cost = (label) => ({
  label,
  title: ({ unit, currency }) => `${label} per ${unit}${currency && ` (${currency})`}`,
  text: (value, { currency }) => money(value, currency),
});
export const MEASURES = {
  cost_rate: cost("Cost"),
  avoidable_cost_rate: cost("Avoidable cost"),
  control_limit: {
    label: "Limit",
    title: () => "Limit (defects)",
    text: (value) => counted(value, "defect"),
  },
  first_interval: {
    label: "First inspection",
    title: ({ unit }) => `First inspection (${unit}s)`,
    text: (value, { unit }) => duration(value, unit),
  },
};

/** `key` is one of MEASURES. */
export function showSweep(section, sweep, subject, key) {
  const field = FIELDS[sweep.vary];
  const unit = unitOf(field, subject.unit, subject.currency);
  const quantity = (value) =>
    field.unit === "{money}"
      ? money(value, subject.currency)
      : `${number(asShown(field, value))}${isPercent(field) ? "" : " "}${unit}`.trim();
  const story = tell(sweep, quantity);
  const doubts = doubtsIn(sweep, quantity);
  const [traces, layout] = figure(
    sweep,
    subject,
    key,
    `${labelOf(field)}${unit && ` (${unit})`}`,
    quantity,
  );
  fill(
    section.querySelector(".caption"),
    el(
      "p",
      {},
      story,
      idleNote(sweep.vary, subject.plant),
      !traces.length && " None of these policies has the figure chosen under “Show”.",
    ),
    doubts.length > 0 &&
      el("details", {}, el("summary", {}, "Hollow points carry a warning"), warningList(doubts)),
    warningList(sweep.warnings),
  );
  if (traces.length)
    draw(section.querySelector(".chart"), `${labelOf(field)}. ${story}`, traces, layout);
  else hideChart(section.querySelector(".chart"));
}

function tell({ points, crossovers }, quantity) {
  const name = (policy) => policyOf(policy).name;
  if (!crossovers.length) {
    const range = `from ${quantity(points[0].value)} to ${quantity(points.at(-1).value)}`;
    return `Cheapest of these all the way ${range}: ${name(points[0].cheapest)}.`;
  }
  const stretches = crossovers.map(({ value, below }) => `${name(below)} up to ${quantity(value)}`);
  return `Cheapest of these: ${stretches.join(", then ")}, then ${name(crossovers.at(-1).above)}.`;
}

/** One example of each kind of warning, for each policy. */
function doubtsIn({ points }, quantity) {
  const all = points.flatMap(({ value, policies }) =>
    policies.flatMap(({ policy, warnings }) =>
      warnings.map(({ code, message }) => [
        policy + code,
        { message: `${policyOf(policy).name}, at ${quantity(value)} for one: ${message}` },
      ]),
    ),
  );
  return [...new Map(all).values()];
}

function idleNote(name, plant) {
  if (name.endsWith("_duration") && !plant.downtime_cost)
    return " The length of a stop matters only once downtime has a cost.";
  const isIdle = name === "downtime_cost" && !plant.repair_duration && !plant.false_alarm_duration;
  return isIdle && " Downtime matters only once a stop has a length.";
}

function figure({ vary, points, crossovers }, subject, key, title, quantity) {
  const measure = MEASURES[key];
  const shown = (value) => asShown(FIELDS[vary], value);
  const traces = points[0].policies
    .map(({ policy }, index) => {
      const { name, colour } = policyOf(policy);
      const own = points.map((point) => point.policies[index]);
      return {
        name,
        x: points.map(({ value }) => shown(value)),
        y: own.map((each) => each[key]),
        mode: "lines+markers",
        cliponaxis: false,
        line: { color: colour, width: 2 },
        marker: {
          size: 6,
          color: own.map(({ warnings }) => (warnings.length ? "#fff" : colour)),
          line: { color: colour, width: 1.5 },
        },
        hoverinfo: "text",
        hovertext: own.map((each, at) =>
          each[key] == null
            ? ""
            : literal(
                `${name}: ${measure.text(each[key], subject)} at ${quantity(points[at].value)}`,
              ),
        ),
      };
    })
    .filter(({ y }) => y.some((value) => value != null));
  const heights = traces.flatMap(({ y }) => y).filter((value) => value != null);
  const [from, to, own] = [points[0].value, points.at(-1).value, valueIn(subject.plant, vary)].map(
    shown,
  );
  const isLog = isWide(from, to);
  const isInside = own >= from && own <= to;
  return [
    traces,
    {
      xaxis: axis(title, { ...(isLog && logScale(from, to)), showgrid: false, showline: true }),
      yaxis: axis(
        measure.title(subject),
        Math.min(...heights) > 0 && Math.max(...heights) > 30 * Math.min(...heights)
          ? logScale(Math.min(...heights), Math.max(...heights))
          : { rangemode: "tozero" },
      ),
      shapes: [
        ...crossovers.map(({ value }) => upright(shown(value), COLOURS.line, "dash")),
        isInside && upright(own, COLOURS.ink),
      ].filter(Boolean),
      // plotly places a label on a log axis by its logarithm.
      annotations: isInside
        ? [
            flag(
              isLog ? Math.log10(own) : own,
              subject.name || "This line",
              COLOURS.ink,
              own === from ? "left" : own === to ? "right" : "center",
            ),
          ]
        : [],
    },
  ];
}

/** With ticks written out in full, which plotly's own are not. */
function logScale(low, high) {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  if (last - first > 8) return { type: "log" };
  const steps = high / low > 1000 ? [1] : [1, 2, 5];
  const tickvals = Array.from({ length: last - first + 1 }, (_, index) =>
    steps.map((step) => step * 10 ** (first + index)),
  ).flat();
  return { type: "log", tickvals, ticktext: tickvals.map((value) => number(value)) };
}
