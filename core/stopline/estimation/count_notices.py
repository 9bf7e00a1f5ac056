"""The warnings of a defect rate fit."""

from stopline.notices import Notice
from stopline.wording import number, percent


def one_level() -> Notice:
    return Notice(
        "one_level",
        "The counts show one level only, so there is no out-of-control rate. The line may not have "
        "shifted, or its shifts were too small or brief to see. Add a stretch with a known shift, "
        "or take that rate from the units made just before a repair.",
    )


def no_defects(units: float, upper: float) -> Notice:
    return Notice(
        "no_defects",
        f"None of the {number(units)} units was defective, so the rate is only known to be below "
        f"{percent(upper)}. Check that the right column was read as defects, or use a longer log.",
    )


def all_defects() -> Notice:
    return Notice(
        "all_defects",
        "Every unit is counted as defective. Check that good units were not read as defects, and "
        "that pass and fail are not swapped.",
    )


def mostly_defects(rate: float) -> Notice:
    return Notice(
        "mostly_defects",
        f"Even in control, {percent(rate)} of units are counted as defective. Check that good "
        "units were not read as defects, and that pass and fail are not swapped.",
    )


def few_periods(count: int) -> Notice:
    return Notice(
        "few_periods",
        f"Only {count} of the periods made any units, which is too few to tell a shift from "
        "ordinary variation with any confidence. Use a longer log, or shorter periods.",
    )


def few_defects(state: str) -> Notice:
    return Notice(
        "few_defects",
        f"The {state} rate rests on fewer than 10 defects, so it is rough. Try both ends of its "
        "interval in the plant, and fit again with a longer log.",
    )


def overdispersed(dispersion: float) -> Notice:
    return Notice(
        "overdispersed",
        f"Within a level, the counts have {number(dispersion)} times the variance that the "
        "binomial allows, so a rule designed for independent defects will raise more false alarms "
        "than predicted. Keep any wander and bursts in the plant. If the log mixes products or "
        "machines, fit each by itself.",
    )


def outliers(count: int, defects: float, units: float) -> Notice:
    which = (
        "1 period fits no level and was" if count == 1 else f"{count} periods fit no level and were"
    )
    return Notice(
        "outliers",
        f"{which} left out of the rates: {number(defects)} defects in {number(units)} units "
        f"({percent(defects / units)}). Check for a counting error. If it was a brief shift, "
        "shorter periods or a longer log will show its level.",
    )


def mostly_out_of_control(share: float) -> Notice:
    return Notice(
        "mostly_out_of_control",
        f"The line is at the higher level in {percent(share)} of periods. Check that the lower one "
        "is its normal running, and not another product or a time when defects went uncounted.",
    )


def unclear_episodes() -> Notice:
    return Notice(
        "unclear_episodes",
        "There are two levels, but episodes are too brief or too mild to place one by one. Some "
        "are missing from the list, and the rates are less sure than their intervals say. "
        "Fit again with a longer log.",
    )


def brief_episodes() -> Notice:
    return Notice(
        "brief_episodes",
        "Most episodes last only a period or two. A period that is partly in control dilutes the "
        "out-of-control rate, so the true one may be higher. Fit again with shorter periods.",
    )


def not_converged() -> Notice:
    return Notice(
        "not_converged",
        "The search for the likeliest rates stopped before it settled, so they and their intervals "
        "are rough. Check them against the episodes' own rates, or fit a part of the log.",
    )


def shift_or_wander(taken_as: str) -> Notice:
    return Notice(
        "shift_or_wander",
        "The log cannot tell whether its high stretches are shifts, which last until a repair, or "
        f"wander, which passes by itself. They were taken as {taken_as}. Repair records would "
        "settle it: a shift ends at a repair. So would a longer log, or one with shorter periods.",
    )


def long_periods(units: float, defects: float) -> Notice:
    return Notice(
        "long_periods",
        f"Periods of about {number(units)} units, with {number(defects)} defects, are too long to "
        "show bursts, or wander that is quicker than a period. Any are counted in the wander "
        "given, which suits a rule that is read no more often than this log. A few days of "
        "pass/fail records, or of periods with one or two defects each, would settle it.",
    )


def few_episodes(runs: int) -> Notice:
    return Notice(
        "few_episodes",
        f"The time in control rests on only {runs} runs between episodes, so it is rough. Try both "
        "ends of its interval in the plant, or fit it to repair records.",
    )
