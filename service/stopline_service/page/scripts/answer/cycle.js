// One simulated cycle: the statistic, its limit, the shift and the stop.

import { COLOURS, axis, draw, flag, hideChart, upright } from "../charts.js";
import { byId, el, fill, setOptions } from "../dom.js";
import { counted, duration, number, percent } from "../numbers.js";
import { Task } from "../task.js";
import { policyOf } from "../wording.js";
import { everStops, inDefects } from "./instructions.js";

const FEWEST_CYCLES = 2;

const section = byId("cycle");
const menu = byId("cycle-policy");
const zoom = byId("cycle-zoom");
const task = new Task(section);
let answer = null;
let seed = 1;
let asked = "";
let redraw = () => {};

const isZoomed = () => zoom.getAttribute("aria-pressed") === "true";

menu.addEventListener("change", update);
byId("cycle-again").addEventListener("click", () => {
  seed += 1;
  update();
});
zoom.addEventListener("click", () => {
  zoom.setAttribute("aria-pressed", !isZoomed());
  redraw();
});

/** Null while the form has no answer. */
export function showCycle(newAnswer) {
  answer = newAnswer;
  if (answer) {
    const stopping = answer.comparison.policies.filter(({ rule }) => everStops(rule));
    setOptions(menu, [
      ["", answer.title],
      ...stopping.map(({ policy }) => [policy, policyOf(policy).name]),
    ]);
  }
  update();
}

function update() {
  if (!answer) {
    asked = "";
    return task.cancel();
  }
  const { line, comparison } = answer;
  const chosen = comparison.policies.find(({ policy }) => policy === menu.value) ?? answer.chosen;
  const request = {
    plant: line.plant,
    rule: chosen.rule,
    cycles: FEWEST_CYCLES,
    seed,
    trace: true,
  };
  if (asked === JSON.stringify(request)) return;
  asked = JSON.stringify(request);
  task.run("Simulating a cycle…", async ({ ask }) => {
    const trace = everStops(chosen.rule) ? (await ask("simulate", request)).trace : null;
    redraw = () => show(trace, chosen, line);
    redraw();
  });
}

function show(trace, chosen, line) {
  const chart = section.querySelector(".chart");
  const story = trace?.times.length ? tell(trace, chosen, line.unit) : null;
  fill(
    section.querySelector(".caption"),
    el("p", {}, story ?? "The line is never stopped, so it has no cycle to show."),
  );
  if (story) draw(chart, story, ...figure(trace, chosen, line));
  else hideChart(chart);
}

function tell({ shift_time, stop_time, false_alarm_count: alarms }, { policy }, unit) {
  const onTheWay = `with ${alarms ? counted(alarms, "false alarm") : "no false alarm"} on the way.`;
  if (stop_time != null && stop_time < shift_time * (1 - 1e-9))
    return `The tool was changed as planned after ${duration(stop_time, unit)}, before any shift, ${onTheWay}`;
  const found =
    stop_time == null
      ? "had not stopped it when the simulation ended"
      : stop_time > shift_time
        ? `stopped it ${duration(stop_time - shift_time, unit)} later`
        : "stopped it at once";
  return `The line shifted after ${duration(shift_time, unit)}. The rule (${policyOf(policy).name}) ${found}, ${onTheWay}`;
}

/** The statistic in the terms of the instruction: its `title`, and a `factor` to apply. */
function scaleOf(chosen, { plant, unit }) {
  const { rule, integer_form } = chosen;
  if (rule.type === "cusum")
    return {
      title: "Defect score",
      factor: inDefects(chosen, plant) ? 1 : (integer_form?.add_per_defect ?? 1),
    };
  if (rule.type === "adaptive") return { title: "Chance of a shift (%)", factor: 100 };
  if (rule.type === "inspection" || rule.type === "never")
    return { title: `Clock (${unit}s)`, factor: 1, limit: "Next planned stop" };
  return { title: "Defects above normal", factor: 1 };
}

function figure(trace, chosen, line) {
  const { unit } = line;
  const { times, stop_time: stop, false_alarm_times: alarms } = trace;
  const hasShifted = stop == null || stop >= trace.shift_time * (1 - 1e-9);
  const shift = hasShifted ? trace.shift_time : stop;
  const { title, factor, limit: limitName = "Limit" } = scaleOf(chosen, line);
  const [statistic, limit] = [trace.statistic, trace.limit].map((values) =>
    values.map((value) => value * factor),
  );
  const end = Math.max(times.at(-1), shift);
  const start = isZoomed() ? Math.max(shift - Math.max(2 * (end - shift), 0.01 * end), 0) : 0;
  const limitAt = (time) => limit[times.findIndex((each) => each >= time)];
  const marks = (name, at, heights, marker) => ({
    name,
    x: at,
    y: heights,
    mode: "markers",
    marker,
    hoverinfo: "text",
    hovertext: at.map((time) => `${name} at ${duration(time, unit, 4)}`),
  });
  const shown = (value) => (chosen.rule.type === "adaptive" ? percent(value / 100) : number(value));
  const traces = [
    {
      name: title,
      x: times,
      y: statistic,
      mode: "lines",
      line: { color: policyOf(chosen.policy).colour, width: 1.4 },
      hoverinfo: "text",
      hovertext: times.map(
        (time, index) => `${shown(statistic[index])} at ${duration(time, unit, 4)}`,
      ),
    },
    {
      name: limitName,
      x: times,
      y: limit,
      mode: "lines",
      hoverinfo: "skip",
      line: { color: COLOURS.red, width: 1.5, dash: "6px,4px", shape: "hv" },
    },
    marks("False alarm", alarms, alarms.map(limitAt), {
      color: COLOURS.amber,
      size: 9,
      symbol: "diamond",
    }),
    marks("Stop", stop == null ? [] : [stop], statistic.slice(-1), {
      color: COLOURS.red,
      size: 12,
      line: { color: "#fff", width: 2 },
    }),
  ];
  return [
    traces,
    {
      xaxis: axis(`Running time since the repair (${unit}s)`, {
        range: [start, end + 0.05 * (end - start)],
        showgrid: false,
        showline: true,
      }),
      yaxis: axis(title, { rangemode: "tozero" }),
      margin: { l: 56, r: 40, t: 26, b: 44 },
      showlegend: true,
      legend: {
        orientation: "h",
        x: 0,
        y: 1.08,
        yanchor: "bottom",
        itemclick: false,
        itemdoubleclick: false,
      },
      shapes: [
        {
          type: "rect",
          x0: shift,
          x1: end,
          yref: "paper",
          y0: 0,
          y1: 1,
          fillcolor: "rgba(207, 63, 50, 0.1)",
          line: { width: 0 },
          layer: "below",
        },
        upright(shift, COLOURS.ink),
      ],
      annotations: [
        hasShifted && flag(shift, "Shift", COLOURS.ink, "right"),
        stop != null && flag(stop, hasShifted ? "Stop" : "Change", COLOURS.red, "left"),
      ].filter(Boolean),
    },
  ];
}
