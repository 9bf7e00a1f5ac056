// Curves against one input, as a chart.

import { COLOURS, axis, flag, literal, upright } from "../charts.js";
import { FIELDS, asShown, quantity, unitOf } from "../form/fields.js";
import { counted, duration, money, number } from "../numbers.js";
import { isWide, labelOf, valueIn } from "./what_if_values.js";

const LEGEND_BELOW = {
  orientation: "h",
  x: 0,
  y: 0,
  yref: "container",
  yanchor: "bottom",
  itemclick: false,
  itemdoubleclick: false,
};

const cost = (label) => ({
  label,
  title: ({ unit, currency }) => `${label} per ${unit}${currency && ` (${currency})`}`,
  text: (value, { currency }) => money(value, currency),
});
// One that has `isFixed` is only for rules kept fixed, or only for policies set afresh.
export const MEASURES = {
  cost_rate: cost("Cost"),
  avoidable_cost_rate: cost("Avoidable cost"),
  control_limit: {
    isFixed: false,
    label: "Limit",
    title: () => "Limit (defects)",
    text: (value) => counted(value, "defect"),
  },
  first_interval: {
    isFixed: false,
    label: "First inspection",
    title: ({ unit }) => `First inspection (${unit}s)`,
    text: (value, { unit }) => duration(value, unit),
  },
  false_alarms_per_cycle: {
    isFixed: true,
    label: "False alarms",
    title: () => "False alarms per repair",
    text: (value) => counted(value, "false alarm", 2),
  },
  detection_delay: {
    isFixed: true,
    label: "Time to find a shift",
    title: ({ unit }) => `Time to find a shift (${unit}s)`,
    text: (value, { unit }) => duration(value, unit),
  },
};

/**
 * A curve has a `name`, a `colour`, perhaps a `dash`, and `points` that each hold a `value` of the
 * input `vary` and the API's figures there. `key` is one of MEASURES.
 */
export function sweepFigure({ vary, values, curves, crossovers = [] }, subject, key) {
  const measure = MEASURES[key];
  const field = FIELDS[vary];
  const unit = unitOf(field, subject.unit, subject.currency);
  const title = `${labelOf(field)}${unit && ` (${unit})`}`;
  const shown = (value) => asShown(field, value);
  const traces = curves
    .map(({ name, colour, dash, points }) => ({
      name,
      x: points.map(({ value }) => shown(value)),
      y: points.map((each) => each[key]),
      mode: "lines+markers",
      cliponaxis: false,
      line: { color: colour, width: dash ? 1.5 : 2, dash },
      marker: {
        size: dash ? 4 : 7,
        color: points.map(({ warnings }) => (warnings.length ? "#fff" : colour)),
        line: { color: colour, width: 1.5 },
      },
      hoverinfo: "text",
      hovertext: points.map((each) =>
        each[key] == null
          ? ""
          : literal(
              `${name}: ${measure.text(each[key], subject)} at ${quantity(field, each.value, subject)}`,
            ),
      ),
    }))
    .filter(({ y }) => y.some((value) => value != null));
  const heights = traces.flatMap(({ y }) => y).filter((value) => value != null);
  const [from, to, own] = [values[0], values.at(-1), valueIn(subject.plant, vary)].map(shown);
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
      showlegend: true,
      legend: LEGEND_BELOW,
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
