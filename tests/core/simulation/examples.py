"""Rules and plants that the simulator's tests share."""

from stopline.rules import AdaptiveRule, CusumRule, Threshold
from tests.plants import REFERENCE, plant

LAWS = [
    {"distribution": "exponential", "mean": 1},
    {"distribution": "erlang", "mean": 1, "shape": 4},
    {"distribution": "gamma", "mean": 1, "shape": 0.5},
    {"distribution": "weibull", "mean": 1, "shape": 3},
    {"distribution": "lognormal", "mean": 1, "shape": 0.8},
    {"distribution": "deterministic", "mean": 1},
]


def line(units, low, high, law=LAWS[1], **changes):
    """A plant that makes `units` a cycle, on which a shift costs 20 times a repair per cycle."""
    return plant(
        production_rate=units,
        defect_rate_in_control=low,
        defect_rate_out_of_control=high,
        in_control_time=law,
        defect_cost=20 / (units * (high - low)),
        **changes,
    )


def adaptive_for(designed_for, *thresholds):
    return AdaptiveRule(
        defect_rate_in_control=designed_for.defect_rate_in_control,
        defect_rate_out_of_control=designed_for.defect_rate_out_of_control,
        in_control_time=designed_for.in_control_time,
        thresholds=[Threshold(*step) for step in thresholds or [(0, 0.6), (0.8, 0.3), (1.3, 0.5)]],
    )


def cusum_example(name):
    example = REFERENCE[name]["cusum_example"]
    return CusumRule(example["reference"], example["limit"])
