"""The tables of lifelines, reliability, surpyval, R's survival and Minitab, as they mean them."""

import json
from math import inf

import pytest

from stopline.estimation import Runs, fit_in_control_time
from tests.core.logs.samples import asks, lines, refusal, runs_of, workbook


def table(text):
    header, *rows = text.split(" | ")
    return lines(header, " ".join(rows).split())


def assert_reads_as(data, lower, upper, entry=None):
    found, expected = runs_of(data).estimate, fit_in_control_time(Runs(lower, upper, entry))
    assert found.runs == expected.runs
    assert found.fits[0].log_likelihood == pytest.approx(expected.fits[0].log_likelihood)


@pytest.mark.parametrize(
    "data",
    [
        table("T,E,weights | 12,1,2 30,1,1 20,0,1 45,0,3"),
        table("duration,observed,weight | 12,True,2.0 30,True,1.0 20,False,1.0 45,False,3.0"),
        table(
            "event_at,removed,observed,censored,entrance,at_risk | "
            "0,0,0,0,7,7 12,2,2,0,0,7 20,1,0,1,0,5 30,1,1,0,0,4 45,3,0,3,0,3"
        ),
        table("event time,censor code,number of events | 12,F,2 30,F,1 20,C,1 45,C,3"),
        table("event time,censor code,number of events | 12,0,2 30,0,1 20,1,1 45,1,3"),
        table("category,time,quantity | F,12,2 F,30,1 C,20,1 C,45,3"),
        table("failures,right censored | 12,20 12,45 30,45 ,45"),
        table(
            "failures,number of failures,right censored,number of right censored | "
            "12,2,20,1 30,1,45,3"
        ),
        workbook(FR=[["failures", "right censored"], [12, 20], [12, 45], [30, 45], [None, 45]]),
        json.dumps({"failures": [12, 12, 30], "right_censored": [20, 45, 45, 45]}),
        table("x,c,n | 12,0,2 30,0,1 20,1,1 45,1,3"),
        json.dumps({"x": [12, 30, 20, 45], "c": [0, 0, 1, 1], "n": [2, 1, 1, 3]}),
        table("x,c,n,tl,tr | 12,0,2,-inf,inf 30,0,1,-inf,inf 20,1,1,-inf,inf 45,1,3,-inf,inf"),
        table("time,status,age | 12,2,61 45,1,70 12,2,55 30,2,48 20,1,66 45,1,59 45,1,52"),
        table("time,n.risk,n.event,n.censor | 12,7,2,0 20,5,0,1 30,4,1,0 45,3,0,3"),
        table("Hours,Failures,Suspensions | 12,2, 20,,1 30,1, 45,,3"),
        table("Hours,Censor,Freq | 12,F,2 30,F,1 20,C,1 45,C,3"),
        table("Start,End,Frequency | 12,12,2 30,30,1 20,*,1 45,*,3"),
        table("Stunden,Befund,Anzahl | 12,F,2 30,F,1 20,S,1 45,S,3"),
    ],
    ids=range(19),
)
def test_right_censored_and_grouped(data):
    assert_reads_as(data, [12, 12, 30, 20, 45, 45, 45], [12, 12, 30, inf, inf, inf, inf])


@pytest.mark.parametrize(
    "text",
    [
        "Start,End | *,10 15,15 20,* 22,30 25,25",
        "Start,End | ,10 15,15 20, 22,30 25,25",
        "xl,xr,c | 10,10,-1 15,15,0 20,20,1 22,30,2 25,25,0",
        "xl,xr | -inf,10 15,15 20,inf 22,30 25,25",
        "time,time2,status | 10,NA,2 15,NA,1 20,NA,0 22,30,3 25,NA,1",
        "time1,time2,status | 10,1,2 15,1,1 20,1,0 22,30,3 25,1,1",
        "time,time2 | NA,10 15,15 20,NA 22,30 25,25",
        "lower_bound,upper_bound,event_observed | 0,10,0 15,15,1 20,inf,0 22,30,0 25,25,1",
    ],
)
def test_arbitrary_censoring(text):
    assert_reads_as(table(text), [0, 15, 20, 22, 25], [10, 15, inf, 30, 25])


@pytest.mark.parametrize(
    "text",
    [
        "x,c | 10,-1 15,0 20,1 25,0",
        "hours | 10- 15 20+ 25",
        "hours,event | 10,left-censored 15,failure 20,right-censored 25,failure",
    ],
)
def test_left_censoring(text):
    assert_reads_as(table(text), [0, 15, 20, 25], [10, 15, inf, 25])


def test_inspections_at_ages_the_size_of_serial_dates():
    data = table("Start,End,Freq | 30000,40000,2 40000,50000,3 50000,60000,1")
    assert_reads_as(data, [3e4] * 2 + [4e4] * 3 + [5e4], [4e4] * 2 + [5e4] * 3 + [6e4])


@pytest.mark.parametrize("header", ["id,start,stop,event", "id,tstart,tstop,status"])
def test_counting_process_form(header):
    data = table(f"{header} | 1,0,8,0 1,8,20,1 2,0,14,1 3,5,30,0 4,2,26,1")
    assert_reads_as(data, [8, 20, 14, 30, 26], [inf, 20, 14, inf, 26], [0, 8, 0, 5, 2])


def test_repaired_units_in_counting_process_form_run_from_each_repair():
    data = table("id,start,stop,event | 1,0,8,1 1,8,20,1 1,20,25,0 2,0,14,1 2,14,25,0")
    assert_reads_as(data, [8, 12, 5, 14, 11], [8, 12, inf, 14, inf])


def test_a_column_named_censor_may_be_meant_either_way():
    assert asks(runs_of(table("time,censor | 12,0 30,1 20,0")), "'censor'", "shift_values")
    minitab = table("Hours,Censor | 30,1 12,1 20,1 45,0 45,0")
    assert_reads_as(minitab, [30, 12, 20, 45, 45], [30, 12, 20, inf, inf])


@pytest.mark.parametrize(
    ("text", "column", "parameter"),
    [
        ("hours,failed,Stk | 12,1,2 30,1,1 20,0,1 45,0,17", "'Stk'", "count_column"),
        ("hours,failed,weight | 12,1,2.5 30,1,0.4 20,0,1.1", "'weight'", "count_column"),
        ("hours,failures | 720,3 700,0 650,5 710,2", "'failures'", "count_column"),
        ("hours,stan | 12,zepsuty 30,działa 20,zepsuty", "'stan'", "event_column"),
        ("x,c,tr | 12,0,50 30,0,50 20,0,60", "'tr'", "truncation"),
    ],
)
def test_a_column_that_might_matter_is_pointed_out(text, column, parameter):
    assert asks(runs_of(table(text)), column, parameter)


@pytest.mark.parametrize(
    "text",
    [
        "T,E,weights | 12,1,2.5 30,1,0.4 20,0,1 15,1,1",
        "time,n.risk,n.event | 12,7,2 30,4,1",
        "event_at,observed,censored,entrance,at_risk | 0,0,0,2,2 12,1,0,1,3 20,1,1,0,2",
    ],
)
def test_what_cannot_be_fitted_is_refused(text):
    assert refusal(runs_of, table(text)).field == "count_column"


@pytest.mark.parametrize(
    "text",
    [
        "x,c,n | 12,0,25 30,0,40 45,1,300",
        "category,time,quantity | F,12,25 F,30,40 C,45,300",
    ],
)
def test_large_groups(text):
    assert runs_of(table(text)).estimate.runs.total == 365


def test_a_count_that_grows_with_the_run_is_what_it_made():
    data = table("hours,failed,count | 12,1,1190 30,1,3050 45,0,4400")
    assert runs_of(data).estimate.runs.total == 3


def test_a_missing_mark_is_not_passed_over_quietly():
    assert asks(runs_of(table("hours,failed | 12,1 30,NaN 20,1")), "'NaN' in row 3")
