"""Draws the paper's Figures 2 to 5 and 8 to 10 into docs/images."""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stopline import Plant
from stopline.arrays import Floats
from studies.example_plants import ROOT
from studies.paper_curves import (
    cost_ratios,
    costs,
    first_intervals,
    intervals,
    limits,
    typical,
    varying,
)

Measure = Callable[[Iterable[Plant]], Floats]

FALSE_ALARM, CV = "False alarm cost $C_{fa}$", "Coefficient of variation $k^{-1/2}$"
LIMIT, COST = "Best limit $L^*$", "Cost rate"
CVS = np.concatenate(([0], np.geomspace(0.001, 0.1, 25), np.linspace(0.12, 1, 45)))


def against_cost_and_rate(measure: Measure, label: str, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    alarms, rates = np.linspace(0.01, 1, 50), np.linspace(0.32, 1, 50)
    for k in (1, 2, 4, np.inf):
        name = f"k = {k}".replace("inf", "∞")
        left.plot(alarms, measure(typical(k, cost) for cost in alarms), label=name)
        right.plot(rates, measure(typical(k, shifted_rate=rate) for rate in rates), label=name)
    finish(left, "(a)", FALSE_ALARM, label)
    finish(right, "(b)", "Defect rate out of control $p_2$", label)


def against_k(
    measure: Measure, label: str, cases: list[tuple[float, float]], figure: Figure
) -> None:
    ks = np.arange(1, 21)
    for axes, letter, (cost, rate) in zip(figure.subplots(1, 3), "abc", cases, strict=True):
        *erlang, deterministic = measure(typical(k, cost, rate=rate) for k in (*ks, np.inf))
        axes.plot(ks, erlang, ".-", label="Erlang")
        axes.axhline(deterministic, linestyle="--", color="grey", label="Deterministic")
        axes.set_xticks([1, 5, 10, 15, 20])
        finish(axes, f"({letter}) $C_{{fa}}$ = {cost}, γ = {rate:,}", "k", label)


def schedules(figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    for cv in (1, 0.5, 0.2, 0.05):
        left.plot(range(1, 9), intervals(typical(cv**-2), 8), ".-", label=f"cv = {cv}")
    finish(left, "(a)", "Inspection n", r"Interval $\Delta_n^*$")
    first = first_intervals(varying(CVS))
    for axes, shown in (
        (right, CVS <= 1),
        (right.inset_axes((0.58, 0.45, 0.38, 0.38)), CVS < 0.15),
    ):
        axes.plot(CVS[shown], first[shown], label=r"$\Delta_1^*$")
        axes.axhline(1, linestyle="--", color="grey", label=r"$\tau_0$")
    finish(right, "(b)", CV, "First interval")


def equal_and_unequal(figure: Figure) -> None:
    axes = figure.subplots()
    axes.plot(CVS, costs(varying(CVS), "uniform_inspection"), label="Equal intervals")
    axes.plot(CVS, costs(varying(CVS), "inspection"), label="Unequal intervals")
    finish(axes, "", CV, COST)


def inspection_over_control(figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    for cost in (0.05, 0.1, 0.5):
        plants = varying(CVS, false_alarm_cost=cost, rate=1000)
        left.plot(CVS, cost_ratios(plants), label=f"$C_{{fa}}$ = {cost}")
    for rate in (1000, 2000, 10_000):
        right.plot(CVS, cost_ratios(varying(CVS, rate=rate)), label=f"γ = {rate:,}")
    for axes, title in ((left, "(a) γ = 1,000"), (right, "(b) $C_{fa}$ = 0.1")):
        axes.axhline(1, linestyle="--", color="grey")
        finish(axes, title, CV, "Cost of inspection / cost of control")


def finish(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)


FIGURES: dict[int, Callable[[Figure], None]] = {
    2: partial(against_cost_and_rate, limits, LIMIT),
    3: partial(against_k, limits, LIMIT, [(0.1, 10_000), (0.3, 10_000), (0.5, 10_000)]),
    4: partial(against_cost_and_rate, costs, COST),
    5: partial(against_k, costs, COST, [(0.1, 10_000), (0.1, 2000), (0.05, 2000)]),
    8: schedules,
    9: equal_and_unequal,
    10: inspection_over_control,
}


def main(folder: Path) -> None:
    for number, draw in FIGURES.items():
        figure = Figure(figsize=(10, 3.6), layout="constrained")
        draw(figure)
        figure.savefig(folder / f"figure-{number}.png", dpi=90, metadata={"Software": None})


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs" / "images")
