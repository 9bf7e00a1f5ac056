import numpy as np
import pytest

from stopline.model.defects import Defects
from stopline.model.variation import Bursts, Wander
from stopline.rules.level_filter import level_filter
from stopline.rules.steps import Stretch


@pytest.mark.parametrize("units", [1049, 1740, 1751])
def test_a_reading_that_shares_a_table_has_its_own_likelihood_ratio(units):
    model, counts = level_filter(Defects(0.001, 0.002, None, Bursts(1e-9, 2))), np.arange(6.0)
    sound, shifted = model.tables(units, 1).likelihood(counts)[0, 0, :2]
    exact = counts * np.log(2) + (units - counts) * np.log(0.998 / 0.999)
    assert np.log(shifted / sound) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(
    ("wander", "bursts"),
    [(Wander(0.3, 2), None), (None, Bursts(0.3, 5)), (Wander(0.2), Bursts(0.5, 3))],
)
def test_one_line_steps_as_many_do(wander, bursts):
    model, random = level_filter(Defects(0.005, 0.02, wander, bursts)), np.random.default_rng(0)
    units = random.choice([0, 60, 123], 80)
    defects = random.binomial(units, np.repeat([0.005, 0.02, 0.005, 0.5], 20))
    ages, chances = np.arange(81) / 64, random.uniform(0, 0.01, 80)
    posterior, expected = model.start(), []
    for made, bad, chance in zip(units, defects[:, None], chances[:, None], strict=True):
        posterior = model.step(posterior, model.tables(int(made), 1 / 64), bad, chance)
        expected.append(model.log_odds(posterior)[0])
    stretch = Stretch(units.tolist(), defects.tolist(), ages.tolist())
    found, course = model.follow(model.start(), -np.inf, stretch, chances, np.full(80, np.inf))
    assert course.statistic == pytest.approx(expected, abs=1e-9)
    assert found == pytest.approx(posterior, abs=1e-12)
