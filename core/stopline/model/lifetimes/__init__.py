"""Distributions of the in-control time, and how to name one."""

import math

from stopline.checks import check_between, check_choice, check_positive
from stopline.errors import InputError
from stopline.model.lifetimes.base import MAX_CV, MIN_CV, ContinuousLifetime, Lifetime
from stopline.model.lifetimes.deterministic import Deterministic
from stopline.model.lifetimes.gamma import Erlang, Exponential, Gamma
from stopline.model.lifetimes.lognormal import Lognormal
from stopline.model.lifetimes.weibull import Weibull

__all__ = [
    "DISTRIBUTIONS",
    "ContinuousLifetime",
    "Deterministic",
    "Erlang",
    "Exponential",
    "Gamma",
    "Lifetime",
    "Lognormal",
    "Weibull",
    "lifetime",
    "shape_of",
]

DISTRIBUTIONS: dict[str, type[Lifetime]] = {
    law.distribution: law for law in (Exponential, Erlang, Gamma, Weibull, Lognormal, Deterministic)
}

# Two ways of stating one parameter may both be given if they agree to about four digits.
_AGREEMENT = 1e-3


def lifetime(
    distribution: str,
    *,
    mean: float | None = None,
    shape: float | None = None,
    cv: float | None = None,
    scale: float | None = None,
) -> Lifetime:
    """A distribution of the running time from a repair to the next shift.

    Args:
        distribution: "exponential", "erlang", "gamma", "weibull", "lognormal" or "deterministic".
        mean: In the plant's time unit.
        shape: Erlang's k, the gamma or Weibull shape, or the lognormal's σ.
        cv: The standard deviation over the mean, in place of `shape`.
        scale: A Weibull's scale, in place of `mean`.

    >>> lifetime("gamma", mean=8, cv=0.5)
    Gamma(mean=8, shape=4.0)
    """
    check_choice("distribution", distribution, DISTRIBUTIONS)
    law = DISTRIBUTIONS[distribution]
    if issubclass(law, ContinuousLifetime) and law is not Exponential:
        standard: Lifetime = law(1.0, _shape(law, shape, cv))
    else:
        standard = law(1.0)
        if shape is not None and (law, shape) != (Exponential, 1):
            raise InputError("shape", _no_shape(distribution))
        if cv is not None and cv != standard.cv:
            raise InputError("cv", _no_shape(distribution))
    return standard.with_mean(_mean(standard, mean, scale))


def shape_of(law: Lifetime) -> float | None:
    """The `shape` that `lifetime` needs to build this distribution again."""
    if isinstance(law, ContinuousLifetime) and not isinstance(law, Exponential):
        return law.shape
    return None


def _no_shape(distribution: str) -> str:
    return (
        f"The {distribution} distribution is set by its mean alone. "
        "Leave this out, or use gamma, weibull or lognormal."
    )


def _shape(law: type[ContinuousLifetime], shape: float | None, cv: float | None) -> float:
    if cv is None:
        if shape is None:
            other = "" if law is Erlang else ", or cv in its place"
            raise InputError("shape", f"The {law.distribution} distribution needs shape{other}.")
        return shape
    check_between("cv", cv, MIN_CV, MAX_CV)
    if shape is None:
        if law is Erlang:
            raise InputError("cv", "The erlang distribution takes shape. To give cv, use gamma.")
        return law.shape_for_cv(cv)
    implied = law(1.0, shape).cv
    if not math.isclose(cv, implied, rel_tol=_AGREEMENT):
        raise InputError("cv", f"Shape {shape:g} means a cv of {implied:.4g}. Give only one.")
    return shape


def _mean(standard: Lifetime, mean: float | None, scale: float | None) -> float:
    if scale is None:
        if mean is None:
            raise InputError("mean", "Give the mean running time from a repair to the next shift.")
        return mean
    if not isinstance(standard, Weibull):
        raise InputError("scale", "Only the weibull distribution takes scale. Give mean instead.")
    check_positive("scale", scale)
    implied = scale / standard.scale
    if mean is not None and not math.isclose(mean, implied, rel_tol=_AGREEMENT):
        raise InputError("scale", f"Scale {scale:g} means a mean of {implied:.4g}. Give only one.")
    return implied if mean is None else mean
