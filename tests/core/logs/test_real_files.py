"""Other people's files, which are kept beside the repository, and our own examples."""

from pathlib import Path

import pytest

from tests.core.logs.samples import codes, rates_of, runs_of

ROOT = Path(__file__).parents[3]


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is absent")
    return path.read_bytes()


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [("genfan.csv", 1.058446, 26296.85), ("power_transformer.csv", 3.465974, 81.4432)],
)
def test_lifetimes(name, shape, scale):
    fit = next(fit for fit in runs_of(shared(name)).estimate.fits if fit.distribution == "weibull")
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-5)


def test_bottling():
    found = runs_of(shared("bottling_downtime_event_log.csv"), time_unit="minute")
    misdated = next(each for each in found.file.suspect if each.code == "wrong_date")
    assert ("downtime_1248", "downtime_1265") in [(r.first_id, r.last_id) for r in misdated.rows]
    assert "idle_time_assumed" in codes(found)
    # 1,388 stops on 56 days, and the mean of the gaps within those days.
    exponential = next(fit for fit in found.estimate.fits if fit.distribution == "exponential")
    assert (found.estimate.runs.total, exponential.mean) == (1332, pytest.approx(4.5578, abs=1e-3))


def test_orange_juice():
    found = rates_of(shared("orangejuice.tsv")).estimate
    rates = (found.defect_rate_in_control, found.defect_rate_out_of_control)
    assert rates == pytest.approx((0.111, 0.231), abs=0.01)


def test_secom():
    found = rates_of(shared("secom_labels.data"))
    assert (found.units, found.defects, found.file.date_order) == (1567, 104, "dmy")


def test_moulding():
    found = rates_of(shared("moulding_by_shift.csv"), machine="NO.01")
    assert (found.units, found.defects) == (1_924_631, 58_898)
    assert rates_of(shared("moulding_units.csv")).defects == 60


def test_examples_recover_the_example_plant():
    law = runs_of((ROOT / "examples/logs/maintenance.csv").read_bytes()).estimate.in_control_time
    assert law.distribution == "weibull"
    assert (law.mean, law.shape) == pytest.approx((16, 3), rel=0.05)
    found = rates_of((ROOT / "examples/logs/counts.csv").read_bytes())
    rates = (found.estimate.defect_rate_in_control, found.estimate.defect_rate_out_of_control)
    assert (*rates, found.production_rate) == pytest.approx((0.005, 0.02, 3600), rel=0.05)
