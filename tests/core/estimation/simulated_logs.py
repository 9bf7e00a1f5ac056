"""Logs from example lines whose true figures are known. The benchmarks use them too."""

import numpy as np

from stopline.estimation import Counts, Runs


def time_out_of_control(generator, periods, good_for, bad_for, *, split=False):
    """Each period's share out of control, on a line that wears. Lengths are means, in periods."""
    cycles = int(3 * periods / (good_for + bad_for)) + 20
    lengths = np.column_stack(
        [
            good_for * generator.gamma(3, 1 / 3, cycles),
            bad_for * generator.gamma(2, 1 / 2, cycles),
        ]
    )
    if not split:
        lengths = np.maximum(lengths.round(), 1)
    ends = np.append(0, lengths.cumsum())
    so_far = np.append(0, (lengths * [0, 1]).cumsum())
    return np.diff(np.interp(np.arange(periods + 1), ends, so_far)).clip(0, 1)


def counts_at(generator, units, rates, noise=0.0):
    """`noise` is the σ of a lognormal factor, with mean 1, on each period's rate."""
    factors = generator.lognormal(-(noise**2) / 2, noise, len(rates))
    units = np.broadcast_to(units, len(rates))
    return Counts(units, generator.binomial(units, np.minimum(rates * factors, 1)))


def observed(generator, times, scheme):
    """What a log would hold of in-control `times` whose mean is about 1."""
    if scheme == "exact":
        return Runs(times, times)
    if scheme == "inspected":
        gaps = generator.uniform(0.2, 0.6, len(times))
        last_good = np.floor(times / gaps) * gaps
        return Runs(last_good, last_good + gaps)
    entry = generator.uniform(0, 0.8, len(times)) * (scheme == "truncated")
    times, entry = times[times > entry], entry[times > entry]
    ends = entry + generator.uniform(0.2, 2.5, len(times))
    return Runs(np.minimum(times, ends), np.where(times <= ends, times, np.inf), entry)
