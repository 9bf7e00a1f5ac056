"""Wander, bursts, shifts and the time in control, from one log."""

from dataclasses import replace

import numpy as np
import pytest

from stopline import Plant
from stopline.estimation import Counts, fit_defect_rates
from stopline.logs import DefectRateOptions, estimate_defect_rates
from tests.core.estimation.real_files import FOLDER
from tests.core.estimation.real_lines import Line

CLEAN = Line(units=600, low=0.005, high=0.025, life=100, shape=3, episode=10)
WANDERING = replace(CLEAN, cv=0.5, duration=8)
LINES = {
    "clean": CLEAN,
    "wander": WANDERING,
    "lognormal": replace(WANDERING, lognormal=True),
    "bursts": replace(CLEAN, share=0.25, size=10),
    "both": replace(WANDERING, cv=0.4, share=0.25, size=10),
    "pass or fail": Line(1, 0.01, 0.06, life=6000, shape=3, episode=800, share=0.3, size=8),
}


def codes(found):
    return {notice.code for notice in found.warnings}


def as_file(counts, *, timed=True):
    """A row every ten minutes."""
    times = np.datetime64("2026-03-02T06:00") + 10 * np.arange(len(counts.units))
    rows = [("time", "units", "defects"), *zip(times, counts.units, counts.defects, strict=True)]
    return "\n".join(",".join(map(str, row[not timed :])) for row in rows).encode()


def slow(*names):
    return [pytest.param(name, marks=pytest.mark.slow) for name in names]


@pytest.mark.parametrize(
    "name", ["clean", "both", "pass or fail", *slow("wander", "lognormal", "bursts")]
)
def test_it_finds_what_the_line_has_and_no_more(name):
    line = LINES[name]
    found = fit_defect_rates(line.log(np.random.default_rng(0), 40), line.units)
    assert found.defect_rate_in_control == pytest.approx(line.low, rel=0.1)
    assert found.defect_rate_out_of_control == pytest.approx(line.high, rel=0.1)
    assert len(found.episodes) == pytest.approx(40, abs=4)
    assert found.in_control_time.mean == pytest.approx(line.life, rel=0.2)
    assert found.in_control_time.cv == pytest.approx(0.36, abs=0.15)
    assert (bool(found.wander), bool(found.bursts)) == (bool(line.cv), bool(line.share))
    if found.wander:
        assert found.wander.cv == pytest.approx(line.cv, rel=0.2)
        assert found.wander.duration == pytest.approx(line.duration, rel=0.4)
    if found.bursts:
        assert found.bursts.share == pytest.approx(line.share, rel=0.25)
        assert found.bursts.size == pytest.approx(line.size, rel=0.25)
    assert codes(found) <= {"overdispersed"}


@pytest.mark.parametrize("name", ["lognormal", *slow("wander", "bursts", "both")])
def test_a_line_that_never_shifts_has_no_episodes(name):
    found = fit_defect_rates(LINES[name].steady_log(np.random.default_rng(1), 2000))
    assert (found.episodes, found.in_control_time) == ((), None)
    assert "one_level" in codes(found)


def test_levels_that_large_counts_show_exactly_are_no_shifts():
    line = Line(units=20_000, low=0.02, high=0.08, life=200, cv=0.4, duration=20)
    found = fit_defect_rates(line.steady_log(np.random.default_rng(2), 5000))
    assert found.episodes == ()
    assert found.wander.cv == pytest.approx(0.4, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 11])
def test_mild_shifts_are_not_taken_for_a_long_tail(seed):
    line = Line(units=60, low=0.005, high=0.02, life=960, shape=3, episode=90, cv=0.5, duration=60)
    found = fit_defect_rates(line.log(np.random.default_rng(seed), 60), line.units)
    assert len(found.episodes) == pytest.approx(60, abs=12)
    assert found.wander.cv == pytest.approx(0.5, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "shifts"), [([0, 1], 60), ([20, 1], 60), (11, 139)])
def test_a_tail_that_is_really_shifts_does_not_inflate_the_wander(seed, shifts):
    line = Line(units=180, low=0.005, high=0.02, life=320, shape=3, episode=40, cv=0.5, duration=20)
    found = fit_defect_rates(line.log(np.random.default_rng(seed), shifts), line.units)
    assert found.wander.cv == pytest.approx(0.5, rel=0.2)


def test_work_shifts_with_no_rejects_are_no_level():
    generator = np.random.default_rng(2)
    units = generator.integers(5000, 9000, 120)
    rates = generator.lognormal(-3.6, 0.8, 120) * (generator.random(120) > 0.12)
    defects = generator.binomial(units, rates)
    found = fit_defect_rates(Counts(units, defects))
    assert found.defect_rate_in_control == pytest.approx(defects.sum() / units.sum())
    assert found.wander.cv > 0.7
    assert codes(found) == {"one_level", "overdispersed", "long_periods"}


def test_long_periods_hide_bursts_and_it_says_so():
    line = Line(units=200_000, low=0.005, high=0.02, life=30, episode=4, share=0.3, size=30)
    found = fit_defect_rates(line.log(np.random.default_rng(3), 10))
    assert found.bursts is None
    assert "long_periods" in codes(found)
    assert len(found.episodes) == 10


def test_one_high_stretch_in_a_short_log_may_be_either():
    found = fit_defect_rates(Counts([100] * 30, [2, 3, 1, 2, 4] * 3 + [6, 8, 5, 9, 7] * 3))
    assert "shift_or_wander" in codes(found)


def test_a_log_gives_a_plant_that_lacks_only_costs():
    counts = CLEAN.log(np.random.default_rng(4), 15)
    found = estimate_defect_rates(as_file(counts))
    plant = Plant(**found.plant, false_alarm_cost=60, repair_cost=300, defect_cost=1.5)
    assert (plant.production_rate, plant.units_per_reading) == (pytest.approx(3600), 600)
    low, high = found.in_control_time_interval
    assert low < 100 / 6 < high


def test_the_series_adds_up_to_the_log_and_follows_its_episodes():
    counts = CLEAN.log(np.random.default_rng(4), 15)
    defects = counts.defects.copy()
    defects[5] = 400
    found = estimate_defect_rates(as_file(Counts(counts.units, defects)))
    series = found.series
    assert len(series) <= 1000 < found.periods
    assert sum(point.defects for point in series) == found.defects
    assert all(point.row == point.period + 2 for point in series)
    assert (series[1].time - series[0].time).seconds == 600 * series[1].period
    assert [point.period <= 5 <= point.last_period for point in series if point.outliers] == [True]
    longest = max(found.episodes, key=lambda episode: episode.units)
    inside = next(point for point in series if point.period > longest.first_period + 1)
    assert inside.shift_probability > 0.99
    assert (series[0].level, inside.level) == pytest.approx((0.005, 0.025), rel=0.1)


def test_a_log_without_times_asks_for_the_production_rate():
    file = as_file(WANDERING.log(np.random.default_rng(5), 10), timed=False)
    found = estimate_defect_rates(file)
    assert (found.wander.duration, found.in_control_time) == (None, None)
    assert "no_running_time" in codes(found)
    found = estimate_defect_rates(file, DefectRateOptions(production_rate=3600))
    assert found.wander.duration == pytest.approx(8 / 6, rel=0.5)
    assert found.in_control_time.mean == pytest.approx(100 / 6, rel=0.3)
    assert not codes(found) & {"no_running_time", "no_production_rate"}


def real(name, **options):
    if not (FOLDER / name).exists():
        pytest.skip(f"{name} is not here")
    return estimate_defect_rates(FOLDER / name, DefectRateOptions(**options))


@pytest.mark.slow
def test_moulding_machines_wander_and_one_has_episodes():
    first, sixth = (real("moulding_by_shift.csv", machine=name) for name in ("NO.01", "NO.06"))
    assert first.estimate.defect_rate_in_control == pytest.approx(0.03, abs=0.004)
    assert first.wander.cv > 1
    assert sixth.estimate.defect_rate_in_control == pytest.approx(0.03, abs=0.005)
    assert 0.15 < sixth.estimate.defect_rate_out_of_control < 0.3
    assert 2 <= len(sixth.episodes) <= 8


def test_moulded_parts_fail_in_three_clusters():
    assert len(real("moulding_units.csv").episodes) == 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lognormal", "both"])
def test_intervals_allow_for_dependence(name):
    line, generator, hits = LINES[name], np.random.default_rng(6), []
    for _ in range(15):
        found = fit_defect_rates(line.log(generator, 12), line.units)
        for (low, high), truth in (
            (found.defect_rate_in_control_interval, line.low),
            (found.defect_rate_out_of_control_interval or (0, 0), line.high),
            (found.in_control_time_interval or (0, 0), line.life),
        ):
            hits.append((low <= truth <= high, abs(low + high - 2 * truth) < (high - low) / 2))
    whole, half = np.mean(hits, axis=0)
    assert whole > 0.84
    assert half < 0.82  # 67%, unless the intervals are needlessly wide
