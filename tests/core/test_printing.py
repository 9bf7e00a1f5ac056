from dataclasses import replace
from xml.etree import ElementTree

import pytest

import stopline
from stopline.examples import COUNTS_LOG, PRESS, RUNS_LOG
from stopline.logs import estimate_defect_rates, estimate_in_control_time
from stopline.printing.blocks import WIDTH, Table, as_text

CUSUM = stopline.CusumRule(0.01, 4)
HOURLY = stopline.InspectionRule(tuple(range(1, 2001)), 1)
CHANGING = replace(PRESS, planned_change_cost=100)
LONG_LOG = b"units,defects\n" + (b"1000,30\n" + b"1000,0\n" * 20) * 100

# Each with something that a person would look for in it.
SHOWN = {
    "plant": (lambda: PRESS, "weibull, mean 16, shape 3"),
    "long rule": (lambda: HOURLY, "1,994 more"),
    "adaptive rule": (
        lambda: stopline.AdaptiveRule.believing(
            PRESS, [stopline.Threshold(at, 0.9) for at in range(99)]
        ),
        "93 more",
    ),
    "endless": (lambda: stopline.price(PRESS, stopline.NeverRule()), "81"),
    "recommendation": (lambda: stopline.recommend(PRESS, "control"), "21.25"),
    "comparison": (
        lambda: stopline.compare(PRESS, ["never", "control"], current_rule=CUSUM),
        "current rule",
    ),
    "sweep": (
        lambda: stopline.sweep(
            PRESS, "repair_cost", range(100, 2100, 100), ["control", "never"], rules=[HOURLY]
        ),
        "At 1,296, the cheapest changes from control to never.",
    ),
    "timetable": (lambda: stopline.timetable(PRESS, HOURLY, 900, "2026-03-02"), "2026-04-08 12:00"),
    "change": (lambda: stopline.timetable(CHANGING, stopline.NeverRule(change_at=9)), "change"),
    "no timetable": (lambda: stopline.timetable(PRESS, CUSUM), "no stops by the clock"),
    "simulation": (lambda: stopline.simulate(PRESS, CUSUM, cycles=20, trace=True), "few_cycles"),
    "trace": (lambda: stopline.simulate(PRESS, CUSUM, cycles=2, trace=True).trace, "shift_time"),
    "decision": (lambda: stopline.monitor(CUSUM, [stopline.Reading(100, 9)]), "stop"),
    "replay": (lambda: stopline.replay(CUSUM, LONG_LOG), "100 times"),
    "path": (lambda: stopline.replay(CUSUM, LONG_LOG).path, "more"),
    "rates": (lambda: estimate_defect_rates(COUNTS_LOG), "3,600 per hour"),
    "no defects": (lambda: estimate_defect_rates(b"units,defects\n9,0\n9,0\n"), "not shown"),
    "fit of rates": (lambda: estimate_defect_rates(COUNTS_LOG).estimate, "6-8"),
    "runs": (lambda: estimate_in_control_time(RUNS_LOG), "Of 12 runs"),
    "one run": (lambda: estimate_in_control_time(b"hours\n8\n").estimate, "No gamma fit"),
    "file": (lambda: estimate_in_control_time(RUNS_LOG).file, "duration"),
}


@pytest.mark.parametrize("name", SHOWN)
def test_it_prints_on_one_screen_and_alike_in_a_notebook(name):
    make, wanted = SHOWN[name]
    result = make()
    lines = str(result).splitlines()
    assert len(lines) < 45
    assert max(map(len, lines)) <= WIDTH
    assert len(repr(result)) < 2500
    assert wanted in " ".join(str(result).split())
    assert wanted in " ".join(ElementTree.fromstring(result._repr_html_()).itertext())


def test_a_logs_words_are_neither_markup_nor_commands_to_a_terminal():
    found = estimate_in_control_time(b"hours\n8\n").file
    found = replace(
        found, summary="<b>\x1b[2J", columns=(replace(found.columns[0], name="<i>\x07"),)
    )
    assert str(found).replace("\n", "").isprintable()
    assert "&lt;b&gt;" in found._repr_html_()
    assert "&lt;i&gt;" in found._repr_html_()


def test_figures_line_up_on_the_right_beside_wide_characters():
    table = Table(("Name", "Cost"), [("不良", 1234.56), ("ok", None)])
    assert as_text([table]).splitlines() == [
        "Name   Cost",
        "----  -----",
        "不良  1,235",
        "ok        -",
    ]
