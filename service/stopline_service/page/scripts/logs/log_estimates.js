// Asking the API what a log holds, and putting its answer in the form's terms.

import { Problem } from "../api.js";
import { DISTRIBUTION, SHAPE } from "../form/fields.js";
import { valuesOf } from "../form/line.js";
import { counted, duration, number, percent, tidy } from "../numbers.js";

export const KINDS = {
  runs: { label: "Stops or run lengths", path: "estimate/in-control-time", summarise: fromRuns },
  counts: { label: "Defect counts", path: "estimate/defect-rates", summarise: fromCounts },
};

// A refusal in one of these fields says no more than that the log is of the other kind.
const NOT_RECOGNISED = ["duration_column", "start_column", "defects_column"];
const CONVINCING = 3;
// More digits than this are noise in any estimate.
const DIGITS = 4;
// An interval's low end is left unsaid below this share of its high end.
const AS_GOOD_AS_0 = 1e-4;
const VARIATION = ["wander.cv", "wander.duration", "bursts.share", "bursts.size"];

/** Resolves to {kind, estimate}, or to {kind, refusal} if the log cannot be read as asked. */
export async function readAs(kind, file, parameters, ask) {
  try {
    return {
      kind,
      estimate: await ask(`${KINDS[kind].path}?${new URLSearchParams(parameters)}`, file),
    };
  } catch (error) {
    if (error instanceof Problem && error.status === 422) return { kind, refusal: error };
    throw error;
  }
}

/** The likelier reading. `isDoubtful` if the file was read both ways. */
export async function readAsEither(file, parameters, ask) {
  // A first guess only, which spares most files a second upload.
  const header = await file
    .slice(0, 200)
    .text()
    .then(
      (text) => text.split("\n")[0],
      () => "",
    );
  const seemsRuns =
    /stop|downtime|repair|reason|censor|hours/i.test(header) &&
    !/defect|reject|scrap|unit|good|pass|count|qty/i.test(header);
  const readings = [];
  for (const kind of seemsRuns ? ["runs", "counts"] : ["counts", "runs"]) {
    readings.push(await readAs(kind, file, parameters, ask));
    if (plausibility(readings[0]) === CONVINCING) return readings[0];
  }
  readings.sort((one, other) => plausibility(other) - plausibility(one));
  return { ...readings[0], isDoubtful: readings.every(({ estimate }) => estimate) };
}

function plausibility({ estimate, refusal }) {
  if (refusal) return NOT_RECOGNISED.includes(refusal.errors[0]?.field) ? 0 : 1;
  // The column that says whether a run ended in a shift also reads as pass or fail.
  return estimate.file.layout === "pass_fail" ? 2 : CONVINCING;
}

function range(interval, show) {
  const [low, high] = interval ?? [];
  if (low === high) return "";
  if (high == null) return ` (95%: over ${show(low)})`;
  return ` (95%: ${low < AS_GOOD_AS_0 * high ? "up" : show(low)} to ${show(high)})`;
}

const rounded = (values) =>
  Object.fromEntries(
    Object.entries(values)
      .filter(([, value]) => value != null)
      .map(([name, value]) => [name, typeof value === "number" ? tidy(value, DIGITS) : value]),
  );

const lawOf = ({ distribution, mean, shape }) =>
  rounded({ [DISTRIBUTION]: distribution, "in_control_time.mean": mean, [SHAPE]: shape });

function fromRuns({ in_control_time: law, fits, runs, time_unit }) {
  const { distribution, mean, shape } = law;
  const fit = fits.find((each) => each.distribution === distribution);
  const family = distribution === "weibull" ? "Weibull" : distribution;
  return {
    values: lawOf(law),
    facts: [
      `Mean time to a shift: ${counted(mean, time_unit)}${range(fit?.mean_interval, number)}`,
      `Pattern: ${family}${shape == null ? "" : `, shape ${number(shape)}`}${range(fit?.shape_interval, number)}`,
      `From ${counted(runs.total, "run")}, of which ${number(runs.total - runs.right_censored)} ended in a shift`,
    ],
  };
}

/** The fields that this log of counts cannot fill, each with why, and what to type instead. */
function missingFrom({ plant }) {
  return {
    ...(plant.production_rate == null && {
      production_rate: "The log has no running times. Type how fast the line makes units.",
    }),
    ...(plant.defect_rate_out_of_control == null && {
      defect_rate_out_of_control:
        "The log shows no shift out of control. Type the defect rate of a bad run: one that lasts until a repair.",
    }),
    ...(plant.in_control_time == null && {
      "in_control_time.mean":
        "The log has too few shifts, or no times. Type how long the line usually runs from a repair to its next bad run, or drop a log of stops.",
    }),
  };
}

function fromCounts(estimate) {
  const { plant, time_unit, wander, bursts, in_control_time: law } = estimate;
  const { defect_rate_in_control, defect_rate_out_of_control, production_rate } = plant;
  const figure = (name, show, value = estimate[name]) =>
    value == null ? "not in this log" : show(value) + range(estimate[`${name}_interval`], show);
  const lasting = wander?.duration
    ? `, a level lasting ${duration(wander.duration, time_unit, 2)}`
    : "";
  return {
    values: {
      // Where the log shows neither wander nor bursts, their fields are emptied.
      ...Object.fromEntries(VARIATION.map((name) => [name, null])),
      ...rounded({ defect_rate_in_control, defect_rate_out_of_control, production_rate }),
      ...rounded(valuesOf({ plant: { wander, bursts } })),
      units_per_reading: plant.units_per_reading,
      counted: "yes",
    },
    // A log of repairs tells this better than the gaps between episodes do.
    rough: law ? lawOf(law) : {},
    missing: missingFrom(estimate),
    facts: [
      `Normal rate: ${figure("defect_rate_in_control", percent)}`,
      `After a shift: ${figure("defect_rate_out_of_control", percent)}`,
      `Units per ${time_unit}: ${figure("production_rate", number)}`,
      `Mean ${time_unit}s to a shift: ${figure("in_control_time", number, law?.mean)}`,
      `Wander: ${wander ? percent(wander.cv, 2) + lasting : "none seen"}`,
      `Bursts: ${bursts ? `${percent(bursts.share, 2)} of defects, ${number(bursts.size, 2)} at a time` : "none seen"}`,
    ],
  };
}
