"""Find a line's defect rates in its counts."""

from scipy import special

from stopline.estimation.observations import Counts
from stopline.estimation.results import DefectRateEstimate


def fit_defect_rates(counts: Counts) -> DefectRateEstimate:
    """The pooled defect rate, with its exact interval."""
    units, defects = float(counts.units.sum()), float(counts.defects.sum())
    low = special.betaincinv(defects, units - defects + 1, 0.025) if defects else 0.0
    high = special.betaincinv(defects + 1, units - defects, 0.975) if defects < units else 1.0
    return DefectRateEstimate(
        defect_rate_in_control=defects / units,
        defect_rate_in_control_interval=(float(low), float(high)),
        defect_rate_out_of_control=None,
        defect_rate_out_of_control_interval=None,
        episodes=(),
        dispersion=None,
        warnings=(),
    )
