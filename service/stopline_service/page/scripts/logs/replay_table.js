// What a replay found, in figures and words.

import { el, table } from "../dom.js";
import { NO_FIGURE, SECONDS, counted, duration, number } from "../numbers.js";

export function describeLog({ file, parameters, estimate, isExample }) {
  const name = isExample
    ? "A made-up log"
    : [file.name, parameters.machine].filter(Boolean).join(", ");
  const [first, last] = [0, -1].map((at) => estimate.series.at(at).time?.slice(0, 10));
  const dates = first && last ? `, ${first === last ? `on ${first}` : `${first} to ${last}`}` : "";
  const episodes = estimate.episode_count
    ? counted(estimate.episode_count, "episode")
    : "no episode";
  return `${name}: ${counted(estimate.units, "unit")}${dates}, with ${episodes} out of control.`;
}

// An episode's end is an estimate, and a look that ends one may be in the next period.
const SLACK_PERIODS = 1;

const meets = (episode, first, last = first) =>
  first <= episode.last_period + SLACK_PERIODS && last >= episode.first_period;

/** The periods from the start of each episode that the rule stopped, to the end of that stop's. */
function delays(episodes, { stops }) {
  return episodes.flatMap((episode) => {
    const stop = stops.find(({ period }) => meets(episode, period));
    return stop ? [stop.period + 1 - episode.first_period] : [];
  });
}

/** A replay can stop only at the end of a row, so it would make close looks seem few and late. */
function looksBetweenRows({ rule, replay }) {
  if (rule.type !== "inspection" || !replay) return false;
  const seconds = (time, unit) => time * SECONDS[unit];
  const row = seconds(replay.running_time / replay.periods, replay.time_unit);
  return seconds(rule.repeat_every, rule.time_unit) < row * (1 - 1e-6);
}

function row(run, { episodes, episode_count }) {
  const { name, replay } = run;
  if (!replay) return [name, ...Array(4).fill(NO_FIGURE)];
  const { alarms, alarm_count, stop_count, stops, predicted, running_time, periods } = replay;
  const expected = predicted && el("small", {}, ` (${number(predicted.stops, 2)} expected)`);
  const count = [number(alarm_count), expected];
  if (looksBetweenRows(run)) return [name, ["Most rows", expected], ...Array(3).fill(NO_FIGURE)];
  // The API lists only so many of each.
  if (stops.length < stop_count || episodes.length < episode_count)
    return [name, count, ...Array(3).fill(NO_FIGURE)];
  const waits = delays(episodes, replay);
  const mean = waits.reduce((sum, wait) => sum + wait, 0) / waits.length;
  const wait =
    running_time == null
      ? counted(mean, "row", 2)
      : duration((mean * running_time) / periods, replay.time_unit, 2);
  const isOutside = (alarm) =>
    !episodes.some((each) => meets(each, alarm.first_period, alarm.last_period));
  return [
    name,
    count,
    episodes.length ? `${number(waits.length)} of ${number(episodes.length)}` : NO_FIGURE,
    waits.length ? wait : NO_FIGURE,
    number(alarms.filter(isOutside).length),
  ];
}

export const replayTable = ({ estimate }, runs) => [
  table(
    ["Rule", "Stops", "Episodes caught", "On average after", "Stops outside episodes"],
    runs.map((run) => row(run, estimate)),
  ),
  runs
    .filter(({ refusal }) => refusal)
    .map(({ name, refusal }) => el("p.warning", {}, `${name} could not be replayed. ${refusal}`)),
  runs
    .filter(looksBetweenRows)
    .map(({ name }) =>
      el(
        "p.caption",
        {},
        `${name}: the looks are closer than the log's rows, so the log cannot time them.`,
      ),
    ),
  el(
    "p.caption",
    {},
    "The log goes on after a stop as it was recorded, so the stops of one bad stretch count once. Episodes are estimated from the same log, give or take a row at the end.",
  ),
];

/** Those that the reading of the log has not given already. One about the rule bears its name. */
export function replayWarnings({ estimate }, runs) {
  const said = new Set(estimate.warnings.map(({ code }) => code));
  return runs.flatMap(({ name, rule, replay }) =>
    (replay?.warnings ?? [])
      .filter(({ code }) => !said.has(code))
      // The stops of a clock say nothing of whether the plant fits the log.
      .filter(
        ({ code }) =>
          code !== "alarms_unlike_plant" || !["inspection", "never"].includes(rule.type),
      )
      .map(({ code, message }) => ({
        code,
        message: code === "other_reading_size" ? message : `${name}: ${message}`,
      })),
  );
}
