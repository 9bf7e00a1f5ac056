// A log's defect rate, with its level, episodes and rows left out, under the stops of each rule.
// The axis counts periods, as the API does, so that standstills take no room.

import { COLOURS, axis, literal } from "../charts.js";
import { counted, number, percent } from "../numbers.js";

// Periods are added up until a point holds this many defects, or its noise would hide the level.
const DEFECTS_A_POINT = 5;
const FEWEST_POINTS = 120;
const EPISODE_WASH = "rgba(207, 63, 50, 0.13)";
// More marks than this would run together, and be slow to draw.
const MOST_MARKS = 600;
const CROWDED = 80;
const PIXELS_A_TICK = 120;
const LANE_SHARE = 0.085;
const REASONS = { limit: "Stop", inspection: "Inspection", planned_change: "Tool change" };

const placeOf = ({ time, row }) =>
  `${time ? `${time.slice(0, 16).replace("T", " ")}, ` : ""}row ${number(row)}`;

const thinned = (list) => list.filter((_, at) => at % Math.ceil(list.length / MOST_MARKS) === 0);

/** What `draw` takes after the chart. `runs` are the rules replayed so far. */
export function logFigure({ estimate }, runs, width) {
  const { series, episodes, episode_count } = estimate;
  const lanes = runs.filter(({ replay }) => replay);
  const points = pooled(estimate);
  const [from, to] = [series[0].period, series.at(-1).last_period + 1];
  const margin = (to - from) / 200;
  // Too narrow for names beside the lanes, so the legend has them.
  const isNarrow = width < 500;
  const top = 1 - LANE_SHARE * lanes.length;
  const traces = [
    ...rateTraces(points),
    episodes.length > 0 && episodeTrace(thinned(episodes), (to - from) / 500),
    leftOutTrace(estimate),
    ...lanes.map((run, lane) => ({ ...stopTrace(run, lane), showlegend: isNarrow })),
    lanes.length > 0 && !isNarrow && stopKey(),
  ];
  const layout = {
    xaxis: axis(series[0].time ? "" : "Row of the log", {
      range: [from - margin, to + margin],
      showgrid: false,
      showline: true,
      ticks: "outside",
      tickcolor: COLOURS.line,
      tickangle: 0,
      ticklabelstandoff: 2,
      ...ticks(series, Math.max(Math.floor(width / PIXELS_A_TICK), 3)),
    }),
    yaxis: axis("Defect rate", { rangemode: "tozero", ticksuffix: "%", domain: [0, top] }),
    yaxis2: axis("", {
      domain: [Math.min(top + 0.01, 0.99), 1],
      range: [lanes.length - 0.5, -0.5],
      visible: lanes.length > 0,
      tickvals: lanes.map((_, at) => at),
      ticktext: lanes.map(({ name }) => (isNarrow ? "" : literal(name))),
    }),
    // The whole height, for the episodes.
    yaxis3: { range: [0, 1], overlaying: "y", visible: false, fixedrange: true },
    margin: { l: isNarrow ? 48 : 104, r: 20, t: 26, b: 30 },
    hovermode: "closest",
    showlegend: true,
    legend: {
      orientation: "h",
      x: 0,
      y: 1.01,
      yanchor: "bottom",
      traceorder: "normal",
      itemclick: false,
      itemdoubleclick: false,
    },
  };
  const story = [
    `Defect rate through the log, with ${counted(episode_count, "episode")} out of control.`,
    ...lanes.map(({ name, replay }) => `${name}: ${counted(replay.alarm_count, "stop")}.`),
  ];
  return [story.join(" "), traces.filter(Boolean), layout];
}

function pooled({ series, defects }) {
  const wanted = Math.ceil((DEFECTS_A_POINT * series.length) / Math.max(defects, 1));
  const size = Math.max(Math.min(wanted, Math.floor(series.length / FEWEST_POINTS)), 1);
  return Array.from({ length: Math.ceil(series.length / size) }, (_, at) => {
    const own = series.slice(at * size, (at + 1) * size);
    const sum = (of) => own.reduce((total, point) => total + of(point), 0);
    const units = sum((point) => point.units);
    return {
      ...own[0],
      x: (own[0].period + own.at(-1).last_period + 1) / 2,
      units,
      defects: sum((point) => point.defects),
      level: sum((point) => point.level * point.units) / units,
      outliers: sum((point) => point.outliers),
    };
  });
}

function rateTraces(points) {
  const plotted = (some) => ({
    x: some.map(({ x }) => x),
    y: some.map(({ defects, units }) => (100 * defects) / units),
    hoverinfo: "text",
    hovertext: some.map(
      (point) =>
        `<b>${percent(point.defects / point.units)}</b>: ${number(point.defects)} in ${number(point.units)}<br>From ${placeOf(point)}`,
    ),
  });
  const outliers = points.filter((point) => point.outliers);
  return [
    {
      name: "Defect rate",
      ...plotted(points),
      mode: "lines",
      line: { color: "#9aa8b7", width: 1 },
    },
    {
      name: "Level",
      x: points.map(({ x }) => x),
      y: points.map(({ level }) => 100 * level),
      mode: "lines",
      hoverinfo: "skip",
      line: { color: COLOURS.ink, width: 1.6 },
    },
    outliers.length > 0 && {
      name: "Not fitted",
      ...plotted(outliers),
      mode: "markers",
      cliponaxis: false,
      marker: { symbol: "circle-open", size: 8, color: COLOURS.muted },
    },
  ];
}

/** No episode is drawn narrower than `least`, or a short one in a long log would not show. */
const episodeTrace = (episodes, least) => ({
  name: "Out of control",
  x: episodes.flatMap(({ first_period: start, last_period: last }) => {
    const end = Math.max(last + 1, start + least);
    return [start, start, end, end, null];
  }),
  y: episodes.flatMap(() => [0, 1, 1, 0, null]),
  yaxis: "y3",
  mode: "none",
  fill: "toself",
  fillcolor: EPISODE_WASH,
  hoverinfo: "skip",
});

/** A row that was left out has no period, so it is marked beside the nearest row that has one. */
function leftOutTrace({ series, file }) {
  const ranges = file.left_out
    .filter(({ code }) => code !== "other_machine")
    .flatMap(({ code, rows }) => rows.map((range) => ({ ...range, code })));
  const nearest = (row) =>
    series.reduce((best, each) =>
      Math.abs(each.row - row) < Math.abs(best.row - row) ? each : best,
    );
  return (
    ranges.length > 0 && {
      name: "Rows left out",
      x: ranges.map(({ first_row }) => nearest(first_row).period + 0.5),
      y: ranges.map(() => 0),
      mode: "markers",
      cliponaxis: false,
      marker: { symbol: "x-thin", size: 7, line: { color: COLOURS.red, width: 1.5 } },
      hoverinfo: "text",
      hovertext: ranges.map(
        ({ first_row: first, last_row: last, code }) =>
          `${first === last ? `Row ${first}` : `Rows ${first} to ${last}`} left out: ${code.replaceAll("_", " ")}`,
      ),
    }
  );
}

/** Only for the legend, where the lanes bear their own names. */
const stopKey = () => ({
  name: "Stop",
  x: [null],
  y: [null],
  mode: "markers",
  marker: { color: COLOURS.muted, size: 10, symbol: "triangle-down" },
});

function stopTrace({ name, colour, replay }, lane) {
  const alarms = thinned(replay.alarms);
  return {
    name,
    // A rule stops the line at the end of a period.
    x: alarms.map(({ first_period }) => first_period + 1),
    y: alarms.map(() => lane),
    yaxis: "y2",
    mode: "markers",
    cliponaxis: false,
    marker: {
      color: colour,
      size: alarms.length > CROWDED ? 6 : 10,
      symbol: alarms.map(({ reason }) =>
        reason === "planned_change" ? "square" : "triangle-down",
      ),
    },
    hoverinfo: "text",
    hovertext: alarms.map(
      ({ reason, start, first_row }) =>
        `<b>${literal(name)}</b>: ${REASONS[reason] ?? reason}<br>${placeOf({ time: start, row: first_row })}`,
    ),
  };
}

/** At the first point of a day, of an hour or of any, whichever gives enough. */
function ticks(series, most) {
  const date = (time) =>
    new Date(`${time.slice(0, 10)}T00:00Z`).toLocaleDateString("en-GB", {
      day: "numeric",
      month: "short",
      timeZone: "UTC",
    });
  const firsts = (length) =>
    series.filter(
      ({ time }, at) => time && time.slice(0, length) !== series[at - 1]?.time?.slice(0, length),
    );
  const [days, hours] = ["2026-01-31", "2026-01-31T06"].map(({ length }) => firsts(length));
  const [starts, label] = !series[0].time
    ? [series, ({ row }) => number(row)]
    : days.length > 3
      ? [days, ({ time }) => date(time)]
      : [
          hours.length > 3 ? hours : firsts(Infinity),
          ({ time }) => `${time.slice(11, 16)}<br>${date(time)}`,
        ];
  const room = (series.at(-1).period - series[0].period) / most;
  const kept = [];
  // From the end, since the first day or hour is seldom whole.
  for (const point of starts.toReversed())
    if (!kept.length || kept[0].period - point.period >= room) kept.unshift(point);
  return { tickvals: kept.map(({ period }) => period), ticktext: kept.map(label) };
}
