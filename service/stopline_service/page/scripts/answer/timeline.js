// The inspections, drawn over the chance that the line has shifted.

import { COLOURS, axis, draw, flag, hideChart, upright } from "../charts.js";
import { byId, el, fill } from "../dom.js";
import { downloadSchedule } from "../export/sharing.js";
import { chanceOfShift } from "../lifetimes.js";
import { counted, duration, money, number, percent } from "../numbers.js";
import { Task } from "../task.js";
import { policyOf, warningList } from "../wording.js";
import { instruction } from "./instructions.js";

const CURVE_POINTS = 400;
// More inspections than this would run together, so only some are drawn.
const MOST_DRAWN = 120;

const section = byId("timeline");
const menu = byId("timeline-policy");
const download = byId("download-schedule");
const task = new Task(section);
let line = null;
// Until intervals are chosen, the menu follows the recommendation.
let isChosen = false;

menu.addEventListener("change", () => {
  isChosen = true;
  update();
});
byId("timeline-start").addEventListener("change", update);

/** Null while the form has no answer. */
export function showTimeline(newLine, comparison) {
  if (newLine && newLine === line) return;
  line = newLine;
  if (line && !isChosen)
    menu.value =
      comparison.recommended === "uniform_inspection" ? "uniform_inspection" : "inspection";
  update();
}

function update() {
  download.disabled = true;
  if (!line) return task.cancel();
  const request = {
    plant: line.plant,
    policy: menu.value,
    start_time: byId("timeline-start").value || null,
  };
  task.run("Planning the inspections…", async ({ ask }) => {
    const schedule = await ask("inspection/schedule", request);
    download.disabled = !schedule.inspections.length;
    download.onclick = () => downloadSchedule(schedule.inspections, line);
    show(schedule);
  });
}

function show(schedule) {
  const { inspections, performance } = schedule;
  const chart = section.querySelector(".chart");
  if (!inspections.length) {
    hideChart(chart);
    fill(
      section.querySelector(".caption"),
      el("p", {}, "No inspection pays on this line, so there is no schedule."),
    );
    return;
  }
  const stride = Math.ceil(inspections.length / MOST_DRAWN);
  const { headline, steps } = instruction(schedule, line);
  const endsInChange = inspections.at(-1).planned_change;
  const covered = percent(inspections.at(-1).cumulative_probability);
  fill(
    section.querySelector(".caption"),
    el(
      "p",
      {},
      el("strong", {}, `${headline}. `),
      steps.filter((step) => !step.startsWith("Count running")).join(" "),
      ` This costs ${money(performance.cost_rate, line.currency)} per ${line.unit}.`,
      endsInChange
        ? ` The schedule lists ${counted(inspections.length - 1, "inspection")} and the tool change.`
        : ` The schedule lists ${counted(inspections.length, "inspection")}, enough for ${covered} of cycles.`,
      stride > 1 && ` One in ${stride} is drawn.`,
    ),
    warningList(schedule.warnings),
  );
  const drawn = inspections.filter((row, index) => index % stride === 0 || row.planned_change);
  draw(
    chart,
    `Chance of a shift against running time. ${headline}.`,
    ...figure(drawn, policyOf(schedule.policy).colour),
  );
}

function figure(inspections, colour) {
  const {
    plant: { in_control_time: law },
    unit,
  } = line;
  const end = 1.04 * Math.max(inspections.at(-1).time, law.mean);
  const grid = Array.from({ length: CURVE_POINTS + 1 }, (_, index) => (end * index) / CURVE_POINTS);
  const times = [
    ...grid,
    ...inspections.map(({ time }) => time),
    law.mean * (1 - 1e-9),
    law.mean,
  ].sort((a, b) => a - b);
  const traces = [
    {
      name: "Chance of a shift",
      x: times,
      y: times.map((time) => chanceOfShift(law, time)),
      mode: "lines",
      hoverinfo: "skip",
      line: { color: "#7d8c9c", width: 2 },
      fill: "tozeroy",
      fillcolor: "rgba(125, 140, 156, 0.12)",
    },
    {
      x: inspections.flatMap(({ time }) => [time, time, null]),
      y: inspections.flatMap((row) => [0, row.cumulative_probability, null]),
      mode: "lines",
      hoverinfo: "skip",
      line: { color: colour, width: 1.25 },
      opacity: 0.6,
    },
    {
      name: "Inspections",
      x: inspections.map(({ time }) => time),
      y: inspections.map((row) => row.cumulative_probability),
      mode: "markers",
      marker: {
        color: colour,
        symbol: inspections.map((row) => (row.planned_change ? "square" : "circle")),
        size: inspections.length > 50 ? 6 : 10,
        line: { color: "#fff", width: 1.5 },
      },
      cliponaxis: false,
      hoverinfo: "text",
      hovertext: inspections.map((row) =>
        [
          `<b>${row.planned_change ? "Tool change" : `Inspection ${row.number}`}</b> at ${duration(row.time, unit, 4)}`,
          `${duration(row.interval, unit)} after the last, ${number(row.units)} units in`,
          `Finds a shift ${percent(row.probability_out_of_control, 2)} of the time`,
        ].join("<br>"),
      ),
    },
  ];
  return [
    traces,
    {
      xaxis: axis(`Running time since the repair (${unit}s)`, {
        range: [0, end],
        showgrid: false,
        showline: true,
      }),
      yaxis: axis("Chance that the line has shifted", {
        range: [0, 1.04],
        tickformat: ".0%",
        dtick: 0.25,
      }),
      shapes: [{ ...upright(law.mean, COLOURS.muted), layer: "below" }],
      annotations: [
        flag(
          law.mean,
          "Mean time to a shift",
          COLOURS.muted,
          law.mean > 0.85 * end ? "right" : law.mean < 0.15 * end ? "left" : "center",
        ),
      ],
    },
  ];
}
