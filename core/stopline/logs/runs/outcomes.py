"""How each run or stop ended.

A "shift" is the failure that we model. A "censored" run was renewed, or is still going, without
one. A "left_censored" one shifted before its time, and an "interval" between its two. A "pause"
stops the clock and renews nothing. "running" rows of a state log are no stops.
"""

import re
from collections.abc import Set

import numpy as np

from stopline.arrays import Bools, Floats
from stopline.errors import InputError
from stopline.logs.cells import listed
from stopline.logs.cells.booleans import IS_SHIFT, RUNNING, YES_NO, word
from stopline.logs.column import Column
from stopline.logs.log import Meanings, RunLog
from stopline.logs.names import name_words

_MEANINGS = ("shift", "censored", "pause", "running")
_MOST_CODES = 4  # exact, and censored on the right, on the left or on both sides
_STRANGE = 0.05  # the share of rows with unknown labels that may be left out as slips
_SURPYVAL = {"-1": "left_censored", "0": "shift", "1": "censored", "2": "interval"}
_R_INTERVAL = {"0": "censored", "1": "shift", "2": "left_censored", "3": "interval"}
_R_AND_MINITAB = {"1": "censored", "2": "shift"}
_RESTART = {"start", "started", "restart", "restarted", "resume", "resumed", "on"}
_RESTART |= {"repair", "repaired"}
_UNPLANNED = re.compile(
    r"\b(un ?planned|un ?scheduled|(not|non) (planned|scheduled)|ungeplant\w*|breakdown|failure"
    r"|fault|corrective|broken|emergency|no planificad\w)\b"
)
_PAUSE = re.compile(
    r"^breaks?$|\b((lunch|tea|coffee|meal|operator|shift|rest|planned|scheduled) break|lunch|pause"
    r"|meeting|training|false alarm|no (orders?|demand|materials?|operators?|production)|waiting"
    r"|starved|blocked|idle|standby|shortage|holiday|weekend|shift (change|end)|end of shift"
    r"|change ?over|set ?up|rusten|umrusten|cleaning|reinigung|inspection)\b"
)
_RENEWAL = re.compile(
    r"\b(planned|scheduled|preventi[a-z]+|preventative|pm|ppm|overhaul|geplant\w*|wartung"
    r"|censored|suspended|suspension|still running|end of (test|study|log|observation))\b"
)


def _stated(log: RunLog, column: Column) -> dict[str, str]:
    return {key: each for each in _MEANINGS for key in log.stated(f"{each}_values", column)}


def _has_stated(log: RunLog) -> bool:
    return any(getattr(log.options, f"{meaning}_values") for meaning in _MEANINGS)


def _says_yes_or_no(column: Column) -> bool:
    if column.name_words == ["shift"]:  # more often a crew's: 1, 2, 3 or A, B, C
        return column.words <= YES_NO.keys()
    if column.speaks_of("censoring") and column.words <= _SURPYVAL.keys():
        return True
    return column.mostly(lambda c: word(c) in YES_NO or word(c) in IS_SHIFT or _side(word(c)) != "")


def _side(key: str) -> str:
    side = key.removesuffix("censored").strip(" -_")
    return {"left": "left_censored", "interval": "interval"}.get(side, "")


def event_column(log: RunLog) -> tuple[str, Column] | None:
    """The column that says whether a run shifted, or the one that says whether it did not."""
    roles = ["event", "censored"]
    if found := [(role, each) for role in roles if (each := log.find(role, _says_yes_or_no))]:
        return min(found, key=lambda pair: (not log.is_named(pair[0]), pair[1].rank(pair[0]) or 0))
    for role in roles:
        coded = log.first(role, lambda each: each.holds_numbers() or not each.may_be("reason"))
        # Under a name like "ok", a few values may be counts.
        vague = coded and (coded.name_words == ["shift"] or (role != "event" and coded.rank(role)))
        if coded and not vague and len(coded.words) <= _MOST_CODES:
            return role, coded
    return None


def run_outcomes(
    log: RunLog, rows: Bools, lengths: Floats | None = None, guess: Column | None = None
) -> Meanings:
    """How each run ended, of those `rows` that need an answer.

    A table of `lengths` may use a reliability tool's codes. `guess` is a nameless column of flags.
    """
    found = None if log.options.reason_column else event_column(log)
    if not (found or log.is_named("event") or log.is_named("reason")):
        both = (e for e in log.free() if set(map(IS_SHIFT.get, e.sample_words)) == {True, False})
        guess = guess or next(both, None)
        if guess and guess.name and not guess.may_be("reason"):
            log.assume("event", guess, "how each run ended")
        found = ("event", guess) if guess else None
    if found:
        return _read_events(log, *found, rows, lengths)
    if reason := log.first("reason"):
        return np.where(_read_reasons(log, reason, of_stops=False) == "shift", "shift", "censored")
    if _has_stated(log):
        raise log.lacking("event", "Name the column that has the values.")
    return np.full(log.size, "shift")


def stop_outcomes(log: RunLog, *, instants: bool) -> Meanings:
    """What each stop was. `instants` are rows with no end, among which some may be restarts."""
    if instants and not _has_stated(log) and (signal := _signal(log)):
        return _read_reasons(log, signal[0], of_stops=True, states=signal[1])
    states = RUNNING | _RESTART if instants else RUNNING
    state = log.first("reason", lambda column: bool(states & column.sample_words))
    reason = log.first("reason", lambda column: column is not state) if state else None
    by_reason = state or log.options.reason_column or log.options.pause_values
    event = None if by_reason else event_column(log)
    if event and (log.is_named(event[0]) or event[1].rank(event[0]) == 0):
        outcomes = _read_events(log, *event, log.kept)
        if reason := log.first("reason"):  # a planned stop renews nothing if it was only a break
            labels = {key: "pause" for key in reason.words if usual_meaning(key) == "pause"}
            breaks = log.read_labels(log.use("reason", reason), lambda k: labels.get(k, "")) != ""
            outcomes = np.where(breaks & (outcomes == "censored"), "pause", outcomes)
        return outcomes
    if state and reason and reason is not state:
        running = np.array([word(cell) in states for cell in state.cells])
        log.use("state", state)
        return np.where(running, "running", _read_reasons(log, reason, of_stops=True))
    if column := state or log.first("reason"):
        return _read_reasons(log, column, of_stops=True, states=states)
    if _has_stated(log):
        raise log.lacking("reason", "Name the column that has the values.")
    why = "No row records a failure or a reason, so every stop was taken as a shift and its repair."
    log.note("all_stops_counted", f"{why} To pass over some, set reason_column or min_stop.")
    return np.full(log.size, "shift")


def _signal(log: RunLog) -> tuple[Column, frozenset[str]] | None:
    """A column that switches on and off as the line does, and its values while the line runs."""
    for column in log.candidates("reason") if log.is_named("reason") else log.free():
        values, name = column.words, set(column.name_words)
        is_flag = len(values) == 2 and values <= YES_NO.keys()
        if is_flag and name & (RUNNING | {"down", "stopped", "faulted"}):
            on = bool(name & RUNNING) and not name & {"not", "down", "stopped", "faulted"}
            return column, frozenset(value for value in values if YES_NO[value] == on)
        if name & {"state", "status"} and len(values) > 1 and (is_flag or column.holds_numbers()):
            doubt = log.unclear("running_values", column, 0, "running")
            raise InputError(doubt.field, f"{doubt.message} If all are stops, set shift_values.")
    return None


def _number_codes(log: RunLog, role: str, column: Column, lengths: Floats | None) -> dict[str, str]:
    """What the numbers in a column of outcomes mean, by the convention that they fit."""
    present, either_way = column.words, column.speaks_of("censoring")
    codes = {"1": "shift", "0": "censored"} if role == "event" else {"0": "shift", "1": "censored"}
    if lengths is None or _has_stated(log):
        return codes
    bounded = "first_bad" in log.used
    if bounded and role == "event" and present & {"2", "3"}:
        return _R_INTERVAL
    if (either_way and ("-1" in present or bounded)) or present >= {"-1", "0", "1"}:
        return _SURPYVAL if role == "censored" else codes
    codes = _R_AND_MINITAB if present == {"1", "2"} else codes
    if present == codes.keys() and (either_way or "2" in present):
        # A test ends with its survivors, so a code that only the longest runs have is theirs.
        failed = column.where(lambda cell: codes.get(word(cell)) == "shift")
        if np.array_equal(failed[log.kept], (lengths == lengths[log.kept].max())[log.kept]):
            return dict(zip(codes, reversed(codes.values()), strict=True))
    return codes


def _read_events(
    log: RunLog, role: str, column: Column, rows: Bools, lengths: Floats | None = None
) -> Meanings:
    log.use(role, column)
    stated, present = _stated(log, column), column.words
    codes = _number_codes(log, role, column, lengths)

    def usual(key: str) -> str:
        if key in codes or (lengths is not None and _side(key)):
            return codes.get(key) or _side(key)
        # F is "false" beside T, and "failed" beside S or C.
        if key in YES_NO and (key != "f" or "t" in present):
            return "shift" if YES_NO[key] == (role == "event") else "censored"
        return {True: "shift", False: "censored", None: ""}[IS_SHIFT.get(key)]

    def meaning(key: str) -> str:
        if key in stated:
            return "shift" if stated[key] == "shift" else "censored"
        if not key:  # where only one answer is ever written, a blank is the other
            others = {meaning(each) for each in present}
            return {"shift": "censored", "censored": "shift"}.get("".join(others), "")
        if log.options.shift_values:
            return "" if log.options.censored_values and not usual(key) else "censored"
        return "shift" if log.options.censored_values else usual(key)

    outcomes = log.read_labels(column, meaning)
    strange = (outcomes == "") & log.kept & ~column.blanks()
    if strange.sum() > max(1, _STRANGE * log.size):
        raise log.unclear("shift_values", column, strange, "a shift")
    vague = column.rank(role) != 0 or column.speaks_of("censoring")
    vague = "2" in codes or (vague and not log.is_named(role))
    if vague and "1" in present and not stated and len(codes) == 2:
        yes, no = sorted(codes, key=codes.__getitem__, reverse=True)
        why = f"In {column.label}, {yes} was taken as a shift and {no} as a run that had none."
        log.note("values_assumed", f"{why} If it is the other way round, set shift_values to {no}.")
    if "complete" in present and "censored" not in outcomes and not stated:
        why = f"In {column.label}, a complete run was taken as one that ended in a shift."
        log.note("all_runs_shifted", f"{why} If it simply finished, set censored_values to that.")
    log.require(column, (outcomes == "") & rows, "a yes or a no")
    return outcomes


def _read_reasons(
    log: RunLog, column: Column, *, of_stops: bool, states: Set[str] = frozenset()
) -> Meanings:
    log.use("reason", column)
    stated = _stated(log, column)

    def meaning(key: str) -> str:
        found = stated.get(key) or ("running" if key in states else usual_meaning(key))
        if found == "shift" and key not in stated and log.options.shift_values:
            found = "pause"
        return found if of_stops or found == "shift" else "censored"

    outcomes = log.read_labels(column, meaning)
    if not log.options.shift_values:
        shifts = [each.value for each in log.values if each.meaning == "shift"]
        others = [each.value for each in log.values if each.meaning in ("censored", "pause")]
        if not shifts:
            raise log.unclear("shift_values", column, 0, "a shift")
        rest = f", and {listed(others, 6)} not" if others else ""
        why = f"In {column.label}, {listed(shifts, 6)} counted as shifts{rest}."
        log.note("values_assumed", f"{why} Set shift_values to confirm or change this.")
    return outcomes


def usual_meaning(key: str) -> str:
    """One of "shift", "censored" and "pause". What is not known to be planned is a failure."""
    text = " ".join(name_words(key))
    if text in ("no fault found", "not scheduled"):
        return "pause"
    if len(key) > 1 and IS_SHIFT.get(text) is False:
        return "censored"
    if _UNPLANNED.search(text):
        return "shift"
    if _PAUSE.search(text):
        return "pause"
    return "censored" if _RENEWAL.search(text) or text == "maintenance" else "shift"
