"""The warnings and refusals of an in-control time fit."""

from stopline.errors import InputError
from stopline.model.lifetimes.base import MAX_CV, MIN_CV
from stopline.notices import Notice
from stopline.wording import number, percent

NO_SPREAD = (
    "Every run agrees with a shift at one and the same age, so the likelihood keeps rising as the "
    "spread shrinks and no shape is best. It takes shifts at different ages, or a run that "
    "outlasts a shift."
)
NO_SHAPE = (
    "Every run was checked once, at the same age, which says nothing about the shape. "
    "Add runs that were checked at other ages."
)
OUT_OF_RANGE = "The best fit has a mean too far from these runs to be of use. Add more shifts."


def no_shifts(running_time: float) -> InputError:
    # No shift in a time T puts an exponential's mean above T/3, at 95%.
    bound = (
        f" If shifts come at random, {number(running_time)} of running time without one puts the "
        f"mean above {number(running_time / 2.9957)} (95% confidence)."
    )
    return InputError(
        "runs",
        "No run ended in a shift (a failure), so no distribution can be fitted."
        f"{bound if running_time else ''} Add runs that shifted, or check how shifts are marked.",
    )


def never_in_control() -> InputError:
    return InputError(
        "runs",
        "Every run had shifted by its first check, so the data set no lower limit on the "
        "in-control time. Check sooner after a repair, or add the runs that were still good.",
    )


def nothing_fits(reason: str) -> InputError:
    return InputError("runs", f"No distribution can be fitted. {reason}")


def few_shifts(count: int) -> Notice:
    return Notice(
        "few_shifts",
        f"Only {count} of the runs ended in a shift, so the fit is rough. Try both ends of the "
        "mean's interval in the plant, and fit again when there are more shifts.",
    )


def extrapolated(share: float) -> Notice:
    return Notice(
        "extrapolated",
        f"The fit puts {percent(share)} of shifts later than any run was seen in control, so its "
        "mean rests on the distribution's form. Compare the fits' means, and add longer runs.",
    )


def poor_fit(distribution: str) -> Notice:
    return Notice(
        "poor_fit",
        f"No distribution on offer describes these runs well, the chosen {distribution} included. "
        "Look for a mix of causes, machines or products, or for planned stops counted as shifts, "
        "and fit each group by itself.",
    )


def simpler_preferred(rival: str) -> Notice:
    return Notice(
        "simpler_preferred",
        f"The {rival} distribution ranks first, but by too little to tell it from the exponential, "
        "which is simpler and was chosen. Fit again when there are more shifts.",
    )


def shape_unknown() -> Notice:
    return Notice(
        "shape_unknown",
        "These runs cannot show whether the line wears, so the exponential, which assumes that it "
        "does not, was chosen. Add shifts at different ages.",
    )


def same_age(earliest: float, latest: float) -> Notice:
    age = number(latest, 6)
    when = f"at {age}" if earliest == latest else f"between {number(earliest, 6)} and {age}"
    return Notice(
        "no_spread",
        f"Every run agrees with a shift at one age, {when}, so the time is given as deterministic. "
        "Real shifts vary: check for planned stops counted as shifts, rounded times, or checks "
        "too far apart, before relying on it.",
    )


def hardly_varies() -> Notice:
    return Notice(
        "no_spread",
        f"The in-control time varies by less than {percent(MIN_CV)}, so it is given as "
        "deterministic. Check that planned stops were not counted as shifts.",
    )


def spread_capped(distribution: str, cv: float, mean: float) -> Notice:
    return Notice(
        "spread_capped",
        f"The best fit, a {distribution} with mean {number(mean)}, has a cv of {number(cv)}, and a "
        f"plant takes at most {MAX_CV:g}. The in-control time given is the likeliest within that "
        "limit. Look for very short runs that are failed repairs, or for a mix of causes.",
    )
