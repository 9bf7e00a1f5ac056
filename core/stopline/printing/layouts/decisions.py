"""The layouts of what is computed from a plant or a rule."""

from stopline.analysis.comparison import Comparison
from stopline.analysis.sweeps import Sweep
from stopline.analysis.timetables import Timetable
from stopline.model.cost import Performance
from stopline.policies.recommendation import Recommendation
from stopline.printing.blocks import Block, Table, cell
from stopline.printing.printable import briefly, layout, warnings
from stopline.running.monitoring import Decision
from stopline.running.simulation import Simulation
from stopline.wording import percent


@layout.register
def _performance(figures: Performance) -> list[Block]:
    shares = vars(figures.cost_breakdown).items()
    method = figures.method.replace("_", " ")
    if figures.relative_error and figures.method != "closed_form":
        method += f", to about {percent(figures.relative_error, 2)}"
    rows = [
        ("Cost rate", figures.cost_rate),
        *((f"  {name.replace('_', ' ')}", cost) for name, cost in shares if cost),
        ("Avoidable cost rate", figures.avoidable_cost_rate),
        ("Detection delay", figures.detection_delay),
        ("False alarms per cycle", figures.false_alarms_per_cycle),
        ("Cycle time", figures.cycle_time),
        ("Excess defects per cycle", figures.excess_defects_per_cycle),
        ("Availability", percent(figures.availability, 4)),
        ("Method", method),
    ]
    return [Table((), rows)]


@layout.register
def _recommendation(best: Recommendation) -> list[Block]:
    return [best.summary, *layout(best.performance), *_safer(best), *warnings(best.warnings)]


def _safer(best: Recommendation) -> list[Block]:
    return [f"Safer: {best.safer.summary}"] if best.safer else []


@layout.register
def _comparison(found: Comparison) -> list[Block]:
    def row(name: str, figures: Performance, remarks: list[str]) -> list[object]:
        costs = figures.cost_rate, figures.avoidable_cost_rate
        return [
            name,
            *costs,
            figures.detection_delay,
            figures.false_alarms_per_cycle,
            ", ".join(remarks),
        ]

    chosen = next(each for each in found.policies if each.policy == found.recommended)
    doubts = [*found.warnings]
    # A comparison restates a warning that bears on the choice.
    doubts += [each for each in chosen.warnings if each.code not in {it.code for it in doubts}]
    rows = [
        row(
            each.policy,
            each.performance,
            ["recommended"]
            if each is chosen
            else list(dict.fromkeys(it.code for it in each.warnings))[:1],
        )
        for each in found.policies
    ]
    if found.current:
        rows.append(row("current rule", found.current.performance, []))
        doubts += found.current.warnings
    header = ("Policy", "Cost rate", "Avoidable", "Delay", "False alarms/cycle", "Note")
    return [found.summary, Table(header, rows), chosen.summary, *_safer(chosen), *warnings(doubts)]


@layout.register
def _sweep(found: Sweep) -> list[Block]:
    first = found.points[0]
    names = [each.policy for each in first.policies] + [
        f"rule {at}" for at in range(len(first.rules))
    ]
    rows = [
        [
            point.value,
            *(each.cost_rate for each in point.policies),
            *(each.cost_rate for each in point.rules),
            point.cheapest,
        ]
        for point in found.points
    ]
    changes = (
        f"At {cell(each.value)}, the cheapest changes from {each.below} to {each.above}."
        for each in found.crossovers
    )
    codes = {
        notice.code
        for point in found.points
        for notices in (
            *(each.warnings for each in point.policies),
            *(each.warnings for each in point.rules),
        )
        for notice in notices
    }
    return [
        f"Cost rates as {found.vary} varies.",
        Table((found.vary, *names, "Cheapest"), rows),
        " ".join(changes),
        f"Some points have warnings: {', '.join(sorted(codes))}." if codes else "",
        *warnings(found.warnings),
    ]


@layout.register
def _timetable(found: Timetable) -> list[Block]:
    if not found.inspections:
        return ["The rule has no stops by the clock.", *warnings(found.warnings)]
    has_clock = found.inspections[0].at is not None
    rows = [
        [
            "change" if each.planned_change else str(each.number),
            each.time,
            each.interval,
            round(each.units),
            percent(each.probability_out_of_control),
            percent(each.cumulative_probability),
            *[each.at] * has_clock,
        ]
        for each in found.inspections
    ]
    header = (
        "Inspection",
        "Time",
        "Interval",
        "Units",
        "Finds a shift",
        "Shifted by then",
        *["At"] * has_clock,
    )
    return [Table(header, rows), *warnings(found.warnings)]


@layout.register
def _simulation(found: Simulation) -> list[Block]:
    low, high = map(cell, found.cost_rate_interval)
    return [
        f"Over {found.cycles:,} cycles with seed {found.seed}, the cost rate is {low} to {high} "
        "with 95% confidence.",
        *layout(found.performance),
        f"Percentiles of the delay: {briefly(found.delay_percentiles)}."
        if found.delay_percentiles
        else "",
        *warnings(found.warnings),
    ]


@layout.register
def _decision(found: Decision) -> list[Block]:
    rows = [
        ("Action", found.action),
        ("Reason", found.reason),
        ("At reading", found.stop_at_reading),
        ("Statistic", found.statistic),
        ("Limit", found.limit),
        ("Age", found.age),
        ("Time to change", found.time_to_change),
    ]
    return [Table((), [row for row in rows if row[1] is not None]), *warnings(found.warnings)]
