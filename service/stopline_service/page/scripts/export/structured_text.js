// A rule as an IEC 61131-3 function block that decides as /monitor does.
//
// Each job of the block is a part with `constants`, `variables` and `outputs`, and with statements
// for a `reading`, for a `clear` after any stop, and for a `renew` or a `lookedAt` besides.

import { instruction, upperLimit } from "../answer/instructions.js";
import { SECONDS } from "../numbers.js";

// The monitor's own allowances for rounding, of a limit and of an age.
const LIMIT_TOLERANCE = 1e-9;
const AGE_MARGIN = "1.000000000001";
const LARGEST_DINT = 2 ** 31 - 1;
// A score is a DINT only if a reading this many times too long, and all defective, would fit.
const HEADROOM = 100;
const COMMENT_WIDTH = 88;

const PARTS = {
  control: score,
  cusum: score,
  p_chart: subgroups,
  inspection: looks,
  never: () => ({}),
};

export const runsOnPlc = (rule) => rule.type in PARTS;

/** A real literal needs its point, also before an exponent. */
const real = (value) =>
  String(value)
    .replace(/^(\d+)(e|$)/, "$1.0$2")
    .replace("e", "E");

const indent = (lines) =>
  lines
    .flat(Infinity)
    .filter(Boolean)
    .map((line) => `  ${line}`);
const when = (condition, ...lines) => [`IF ${condition} THEN`, indent(lines), "END_IF;"];
const section = (title, lines) => indent(lines).length > 0 && [title, indent(lines), "END_VAR"];
const stop = (condition, reason) => when(condition, "StopLine := TRUE;", `Reason := ${reason};`);

/** `step` is taken once readings add up to `size` units, which are then in the Block variables. */
const inBlocks = (size, step) => ({
  constants: [`BLOCK_SIZE : DINT := ${size}; (* units that readings are added up to *)`],
  variables: ["BlockUnits : DINT;", "BlockDefects : DINT;"],
  reading: [
    "BlockUnits := BlockUnits + Units;",
    "BlockDefects := BlockDefects + Defects;",
    when("BlockUnits >= BLOCK_SIZE", step, "BlockUnits := 0;", "BlockDefects := 0;"),
  ],
  clear: ["BlockUnits := 0;", "BlockDefects := 0;"],
});

function joined(...parts) {
  const names = new Set(parts.flatMap(Object.keys));
  return Object.fromEntries([...names].map((name) => [name, parts.map((part) => part[name])]));
}

function score(rule, { whole, pace }) {
  const { block_units: block, cap } = rule;
  const [add, subtract] = whole
    ? [whole.add_per_defect, whole.subtract_per_unit]
    : [1, rule.reference];
  // A cap counts in proportion in an overfull block, which gives fractions.
  const isWhole =
    whole && cap == null && whole.stop_at + add * HEADROOM * (pace + (block ?? 0)) <= LARGEST_DINT;
  const [type, literal] = isWhole ? ["DINT", String] : ["LREAL", real];
  const [units, defects] = ["Units", "Defects"]
    .map((name) => (block ? `Block${name}` : name))
    .map((name) => (isWhole ? name : `DINT_TO_LREAL(${name})`));
  const counted =
    cap == null ? defects : `MIN(${defects}, MOST_COUNTED * ${units} / DINT_TO_LREAL(BLOCK_SIZE))`;
  const limit = isWhole
    ? whole.stop_at
    : Number((add * rule.limit * (1 - LIMIT_TOLERANCE)).toPrecision(15));
  const step = [
    `Score := Score + PER_DEFECT * ${counted} - PER_UNIT * ${units};`,
    rule.type === "cusum" && when(`Score < ${literal(0)}`, `Score := ${literal(0)};`),
    stop("Score >= STOP_AT", 1),
  ];
  const own = {
    constants: [
      `PER_DEFECT : ${type} := ${literal(add)};`,
      `PER_UNIT : ${type} := ${literal(subtract)};`,
      `STOP_AT : ${type} := ${literal(limit)};${isWhole ? "" : " (* a billionth under, for rounding *)"}`,
      cap != null && `MOST_COUNTED : LREAL := ${real(cap)}; (* defects in a full block *)`,
    ],
    outputs: [
      `Score : ${type};${isWhole ? ` (* safe for readings of up to ${Math.floor((LARGEST_DINT - limit) / add) - (block ?? 0)} units *)` : ""}`,
    ],
    clear: [`Score := ${literal(0)};`],
  };
  return joined(own, block ? inBlocks(block, step) : { reading: step });
}

function subgroups(rule) {
  const limit = Number((upperLimit(rule) * (1 + LIMIT_TOLERANCE)).toPrecision(15));
  const own = {
    constants: [`UPPER_LIMIT : LREAL := ${real(limit)}; (* a billionth over, for rounding *)`],
    outputs: ["Fraction : LREAL; (* defective, in the last subgroup *)"],
    clear: ["Fraction := 0.0;"],
  };
  const step = [
    "Fraction := DINT_TO_LREAL(BlockDefects) / DINT_TO_LREAL(BlockUnits);",
    stop("Fraction > UPPER_LIMIT", 1),
  ];
  return joined(own, inBlocks(rule.subgroup_units, step));
}

function looks({ times = [], repeat_every }, { seconds }) {
  const ages = (times.length ? times : [repeat_every]).map(seconds);
  const last = ages.length;
  const due = `Age * ${AGE_MARGIN} > NextLook`;
  return {
    constants: [
      `LOOK_AGES : ARRAY[1..${last}] OF LREAL := [ (* seconds *)`,
      indent(ages.map((age, at) => (at + 1 < last ? `${age},` : age))),
      "];",
      `THEN_EVERY : LREAL := ${seconds(repeat_every)}; (* seconds *)`,
    ],
    outputs: [`NextLook : LREAL := ${ages[0]}; (* the age of the next inspection *)`],
    variables: ["Look : DINT := 1; (* its number *)"],
    reading: stop(due, 2),
    renew: ["Look := 1;", "NextLook := LOOK_AGES[1];"],
    lookedAt: [
      "(* One look deals with every inspection that has fallen due. *)",
      `WHILE ${due} DO`,
      indent([
        "Look := Look + 1;",
        `NextLook := LOOK_AGES[MIN(Look, ${last})] + DINT_TO_LREAL(MAX(Look - ${last}, 0)) * THEN_EVERY;`,
      ]),
      "END_WHILE;",
    ],
  };
}

const change = (age) => ({
  constants: [`CHANGE_AGE : LREAL := ${age}; (* seconds *)`],
  reading: stop(`Age * ${AGE_MARGIN} >= CHANGE_AGE`, 3),
});

const CLOCK = {
  inputs: ["RunSeconds : LREAL; (* running time since the last reading *)"],
  outputs: ["Age : LREAL; (* seconds of running since the last repair or change *)"],
  always: ["Age := Age + RunSeconds;"],
  renew: ["Age := 0.0;"],
};

/** In plain ASCII, and with nothing that could end the comment or start another. */
function comment(...paragraphs) {
  const lines = paragraphs.flatMap((text) =>
    text
      .normalize("NFKD")
      .replace(/[^ -~]|[*{}]/g, "")
      .match(new RegExp(`\\S.{0,${COMMENT_WIDTH}}(?= |$)`, "g")),
  );
  return [...lines.map((line, at) => `${at ? "  " : "(*"} ${line}`), "*)"];
}

/** `entry` has the `rule`, and its `integer_form` if the API gave one. */
export function structuredText(entry, line, version) {
  const { rule, integer_form: whole } = entry;
  const pace = line.plant.units_per_reading;
  const seconds = (time) => real(time * SECONDS[rule.time_unit ?? line.unit]);
  const part = joined(
    rule.type === "inspection" || rule.change_at != null ? CLOCK : {},
    PARTS[rule.type](rule, { whole, pace, seconds }),
    rule.change_at != null ? change(seconds(rule.change_at)) : {},
  );
  const { headline, steps } = instruction(entry, line, { perUnit: true });
  const restart = ["StopLine := FALSE;", "Reason := 0;", part.clear];
  return [
    comment(
      `Stopline ${version}: the rule for ${line.name || "one line"}.`,
      `${headline}. ${steps.join(" ")}`,
      `Call it in every scan, with a new reading after every ${pace > 1 ? `${pace} units` : "unit"}. Declare the instance RETAIN, so that it outlasts a power cut. It is no safety function.`,
    ),
    "FUNCTION_BLOCK StoplineRule",
    section("VAR_INPUT", [
      "NewReading : BOOL; (* TRUE for one scan, with the counts since the last reading *)",
      "Units : DINT; (* good and bad together *)",
      "Defects : DINT;",
      part.inputs,
      "FalseAlarm : BOOL; (* rising edge: the line was looked at, and nothing was wrong *)",
      "Renewed : BOOL; (* rising edge: it was repaired, or its tool was changed *)",
    ]),
    section("VAR_OUTPUT", [
      "StopLine : BOOL; (* stays TRUE until FalseAlarm or Renewed *)",
      "Reason : INT; (* 0 running, 1 limit, 2 inspection, 3 planned change *)",
      part.outputs,
    ]),
    section("VAR CONSTANT", [part.constants]),
    section("VAR", ["WasFalseAlarm : BOOL;", "WasRenewed : BOOL;", part.variables]),
    when("Renewed AND NOT WasRenewed", restart, part.renew),
    when("FalseAlarm AND NOT WasFalseAlarm", restart, part.lookedAt),
    "WasRenewed := Renewed;",
    "WasFalseAlarm := FalseAlarm;",
    part.always && when("NewReading", part.always),
    part.reading && when("NewReading AND NOT StopLine", part.reading),
    "END_FUNCTION_BLOCK\n",
  ]
    .flat(Infinity)
    .filter(Boolean)
    .join("\n");
}
