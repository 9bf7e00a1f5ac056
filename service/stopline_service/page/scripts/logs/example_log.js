// A made-up log of the example line, run as it is today: a shift lasts until the next inspection.

import { post } from "../api.js";
import { byId } from "../dom.js";
import { chanceOfShift } from "../lifetimes.js";
import { readAs } from "./log_estimates.js";
import { logOnShow, showLog } from "./replay.js";

const HOURS = 120;
const ROWS_AN_HOUR = 12;
const START = Date.UTC(2026, 2, 2, 6);
const SEED = 20260302;
// The log is the example's only while these figures are.
const MADE_FROM = /^(production_rate|defect_rate|in_control_time|wander|bursts)/;

let reading;
let wanted = false;

/** Show the log while `line` is still the example's line and the user has given none. */
export function offerExampleLog({ sources }) {
  const names = Object.keys(sources).filter((name) => MADE_FROM.test(name));
  if (names.some((name) => sources[name] !== "example")) return dropExampleLog();
  wanted = true;
  reading ??= read();
  reading.then(
    (log) => wanted && !logOnShow() && showLog(log),
    () => (reading = null), // the answer itself will say what is wrong with the service
  );
}

export function dropExampleLog() {
  wanted = false;
  if (logOnShow()?.isExample) showLog(null);
}

async function read() {
  const file = new File([rows(JSON.parse(byId("example").textContent))], "example.csv");
  const parameters = { time_unit: "hour" };
  const ask = (path, body) => post(path, body, new AbortController().signal, () => {});
  const { estimate, refusal } = await readAs("counts", file, parameters, ask);
  if (refusal) throw refusal;
  return { file, parameters, estimate, isExample: true };
}

function rows({ plant, current_rule: { repeat_every } }) {
  // Park and Miller's generator, so that every visitor sees the same log.
  let state = SEED;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const units = plant.production_rate / ROWS_AN_HOUR;
  const lines = ["time,units,defects"];
  let [sinceRepair, luck] = [0, random()];
  for (let row = 1; row <= HOURS * ROWS_AN_HOUR; row += 1) {
    sinceRepair += 1;
    const hasShifted = chanceOfShift(plant.in_control_time, sinceRepair / ROWS_AN_HOUR) > luck;
    const rate = hasShifted ? plant.defect_rate_out_of_control : plant.defect_rate_in_control;
    const defects = Array.from({ length: units }, random).filter((each) => each < rate).length;
    const time = new Date(START + (row * 3_600_000) / ROWS_AN_HOUR).toISOString().slice(0, 16);
    lines.push([time, units, defects].join(","));
    if (hasShifted && sinceRepair % (repeat_every * ROWS_AN_HOUR) === 0)
      [sinceRepair, luck] = [0, random()];
  }
  return lines.join("\n");
}
