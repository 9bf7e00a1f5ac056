"""A short run of `make validation`, with room for its wider intervals."""

from dataclasses import replace

import pytest

from studies.example_plants import example_plants
from studies.validation import STOPPING, check

PLANTS = example_plants()


@pytest.mark.parametrize("policy", STOPPING)
@pytest.mark.parametrize("name", ["rare-defects", "press-read-every-15-minutes"])
def test_the_prediction_holds_on_a_simulated_line(name, policy):
    result = check(PLANTS[name], policy, precision=0.01)
    assert result.holds, result


def test_the_control_formula_would_fail_on_rare_defects_without_its_warning():
    result = check(PLANTS["rare-defects"], "control", precision=0.01)
    assert not replace(result, warned=False).holds
