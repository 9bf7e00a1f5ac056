"""How each run or stop ended.

A "shift" is the failure that we model. A "censored" run was renewed, or is still going, without
one. A "left_censored" one shifted before its time, and an "interval" between its two. A "pause"
stops the clock and renews nothing. "running" rows of a state log are no stops.
"""

import numpy as np

from stopline.arrays import Bools, Floats
from stopline.errors import InputError
from stopline.logs.cells import Column, convert, listed
from stopline.logs.cells.booleans import IS_SHIFT, RUNNING, YES_NO, word, words
from stopline.logs.columns import holds_numbers, mostly
from stopline.logs.labels import Meanings, distinct_words, read_labels
from stopline.logs.log import Log
from stopline.logs.names import name_words, rank
from stopline.logs.options import InControlTimeOptions
from stopline.logs.quantities import blanks, require
from stopline.logs.runs.reasons import usual_meaning

RunLog = Log[InControlTimeOptions]

_MEANINGS = ("shift", "censored", "pause", "running")
_MOST_CODES = 4  # exact, and censored on the right, on the left or on both sides
_SURPYVAL = {"-1": "left_censored", "0": "shift", "1": "censored", "2": "interval"}
_R_INTERVAL = {"0": "censored", "1": "shift", "2": "left_censored", "3": "interval"}
_R_AND_MINITAB = {"1": "censored", "2": "shift"}
_CENSORING = {"left": "left_censored", "interval": "interval"}
# Under these names 1 is censored to surpyval and SAS, and a failure to Minitab and R.
_EITHER_WAY = frozenset({"c", "cens", "censor", "censoring"})
_RESTART = frozenset(
    {"start", "started", "restart", "restarted", "resume", "resumed", "repair", "repaired", "on"}
)


def _stated(log: RunLog, column: Column) -> dict[str, str]:
    """The meanings that the caller gave to values."""
    stated: dict[str, str] = {}
    present = distinct_words(column)
    for meaning in _MEANINGS:
        listing = getattr(log.options, f"{meaning}_values")
        if listing is None:
            continue
        if not words(listing) & present:
            raise InputError(
                f"{meaning}_values",
                f"No row has any of these in {column.label}. It has {listed(sorted(present))}.",
            )
        stated |= dict.fromkeys(words(listing), meaning)
    return stated


def _has_stated(log: RunLog) -> bool:
    return any(getattr(log.options, f"{meaning}_values") for meaning in _MEANINGS)


def _says_yes_or_no(column: Column) -> bool:
    if name_words(column.name) == ["shift"]:  # more often a crew's: 1, 2, 3 or A, B, C
        return distinct_words(column) <= YES_NO.keys()
    if _is_either_way(column) and distinct_words(column) <= _SURPYVAL.keys():
        return True
    return mostly(
        column, lambda c: word(c) in YES_NO or word(c) in IS_SHIFT or _side(word(c)) != ""
    )


def _is_either_way(column: Column) -> bool:
    return bool(_EITHER_WAY.intersection(name_words(column.name)))


def _side(key: str) -> str:
    return _CENSORING.get(key.removesuffix("censored").strip(" -_"), "")


def _holds_outcomes(role: str, column: Column) -> bool:
    """Whether a column's few values are outcomes. Under a name like "ok" they may be counts."""
    vague = name_words(column.name) == ["shift"] or (role == "censored" and rank(column.name, role))
    return not vague and len(distinct_words(column)) <= _MOST_CODES


def event_column(log: RunLog) -> tuple[str, Column] | None:
    """The column that says whether a run shifted, or the one that says whether it did not."""
    roles = ["event", "censored"]
    found = [(role, each) for role in roles if (each := log.find(role, _says_yes_or_no))]
    found.sort(key=lambda pair: (not log.is_named(pair[0]), rank(pair[1].name, pair[0]) or 0))
    if found:
        return found[0]
    for role in roles:
        coded = log.first(
            role, lambda each: holds_numbers(each) or rank(each.name, "reason") is None
        )
        if coded and _holds_outcomes(role, coded):
            return role, coded
    return None


def run_outcomes(
    log: RunLog, rows: Bools, lengths: Floats | None = None, guess: Column | None = None
) -> Meanings:
    """How each run ended, of those `rows` that need an answer.

    A table of `lengths` may use a reliability tool's codes. `guess` is a nameless column of flags.
    """

    def holds_both(column: Column) -> bool:
        return {IS_SHIFT.get(word(cell)) for cell in column.sample} == {True, False}

    found = None if log.options.reason_column else event_column(log)
    if not (found or log.is_named("event") or log.is_named("reason")):
        guess = guess or next(filter(holds_both, log.free()), None)
        if guess and guess.name and rank(guess.name, "reason") is None:
            log.assume("event", guess, "how each run ended")
        found = ("event", guess) if guess else None
    if found:
        return _read_events(log, *found, rows, lengths)
    if reason := log.first("reason"):
        return np.where(_read_reasons(log, reason, of_stops=False) == "shift", "shift", "censored")
    _check_nothing_stated(log, "event")
    return np.full(log.size, "shift")


def stop_outcomes(log: RunLog, *, instants: bool) -> Meanings:
    """What each stop was. `instants` are rows with no end, among which some may be restarts."""
    if instants and not _has_stated(log) and (signal := _signal(log)):
        return _read_reasons(log, signal[0], of_stops=True, states=signal[1])
    states = RUNNING | _RESTART if instants else RUNNING
    state = log.first("reason", lambda column: bool(states & set(map(word, column.sample))))
    reason = log.first("reason", lambda column: column is not state) if state else None
    by_reason = state or log.options.reason_column or log.options.pause_values
    event = None if by_reason else event_column(log)
    if event and (log.is_named(event[0]) or rank(event[1].name, event[0]) == 0):
        return _with_pauses(log, _read_events(log, *event, log.kept))
    if state and reason and reason is not state:
        running = np.array([word(cell) in states for cell in state.cells])
        log.use("state", state)
        return np.where(running, "running", _read_reasons(log, reason, of_stops=True))
    if column := state or log.first("reason"):
        return _read_reasons(log, column, of_stops=True, states=states)
    _check_nothing_stated(log, "reason")
    log.note(
        "all_stops_counted",
        "The log gives no reasons, so every stop was taken as a shift and its repair. To pass over "
        "short stops set min_stop; to tell planned ones apart, set reason_column.",
    )
    return np.full(log.size, "shift")


def _with_pauses(log: RunLog, outcomes: Meanings) -> Meanings:
    """A planned stop renews nothing if its reason says that it was only a break."""
    reason = log.first("reason")
    if reason is None:
        return outcomes

    def meaning(key: str) -> str:
        return "pause" if usual_meaning(key) == "pause" else ""

    paused = read_labels(log, log.use("reason", reason), meaning) == "pause"
    return np.where(paused & (outcomes == "censored"), "pause", outcomes)


def _signal(log: RunLog) -> tuple[Column, frozenset[str]] | None:
    """A column that switches on and off as the line does, and its values while the line runs."""
    for column in log.candidates("reason") if log.is_named("reason") else log.free():
        values, name = distinct_words(column), set(name_words(column.name))
        is_flag = len(values) == 2 and values <= YES_NO.keys()
        if is_flag and name & (RUNNING | {"down", "stopped", "faulted"}):
            on = bool(name & RUNNING) and not name & {"not", "down", "stopped", "faulted"}
            return column, frozenset(value for value in values if YES_NO[value] == on)
        if name & {"state", "status"} and len(values) > 1 and (is_flag or holds_numbers(column)):
            raise InputError(
                "running_values",
                f"It is not clear whether {log.cell(column, 0)} means running. Set running_values "
                f"to those that do, out of {listed(sorted(values))}, or if every row is a stop, "
                "set shift_values.",
            )
    return None


def _check_nothing_stated(log: RunLog, role: str) -> None:
    if _has_stated(log):
        raise InputError(f"{role}_column", f"Name the column that has the values. {log.on_offer()}")


def _number_codes(log: RunLog, role: str, column: Column, lengths: Floats | None) -> dict[str, str]:
    """What the numbers in a column of outcomes mean, by the convention that they fit."""
    present, either_way = distinct_words(column), _is_either_way(column)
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
        failed = convert(column.cells, lambda cell: codes.get(word(cell)) == "shift") > 0
        if np.array_equal(failed[log.kept], (lengths == lengths[log.kept].max())[log.kept]):
            return dict(zip(codes, reversed(codes.values()), strict=True))
    return codes


def _read_events(
    log: RunLog, role: str, column: Column, rows: Bools, lengths: Floats | None = None
) -> Meanings:
    log.use(role, column)
    stated, present = _stated(log, column), distinct_words(column)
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
            return (
                usual(key) if log.options.censored_values and usual(key) != "shift" else "censored"
            )
        return "shift" if log.options.censored_values else usual(key)

    outcomes = read_labels(log, column, meaning)
    strange = (outcomes == "") & log.kept & ~blanks(column)
    if strange.sum() > max(1, 0.05 * log.size):
        raise InputError(
            "shift_values",
            f"It is not clear whether {log.cell(column, int(strange.argmax()))} means a shift. "
            f"Set shift_values to those that do, out of {listed(sorted(present))}.",
        )
    vague = rank(column.name, role) != 0 or _is_either_way(column)
    vague = "2" in codes or (vague and not log.is_named(role))
    if vague and "1" in present and not stated and len(codes) == 2:
        yes, no = sorted(codes, key=codes.__getitem__, reverse=True)
        log.note(
            "values_assumed",
            f"In {column.label}, {yes} was taken as a shift and {no} as a run that had not "
            f"shifted. If it is the other way round, set shift_values to {no}.",
        )
    require(log, column, (outcomes == "") & rows, "a yes or a no")
    return outcomes


def _read_reasons(
    log: RunLog, column: Column, *, of_stops: bool, states: frozenset[str] = frozenset()
) -> Meanings:
    log.use("reason", column)
    stated = _stated(log, column)

    def meaning(key: str) -> str:
        found = stated.get(key) or ("running" if key in states else usual_meaning(key))
        if found == "shift" and key not in stated and log.options.shift_values:
            found = "pause"
        return found if of_stops or found == "shift" else "censored"

    outcomes = read_labels(log, column, meaning)
    if not log.options.shift_values:
        shifts = [each.value for each in log.values if each.meaning == "shift"]
        others = [each.value for each in log.values if each.meaning in ("censored", "pause")]
        if not shifts:
            raise InputError(
                "shift_values",
                f"Nothing in {column.label} reads as a failure. Set shift_values to the reasons "
                f"that are shifts, out of {listed(sorted(distinct_words(column)))}.",
            )
        rest = f", and {listed(others, 6)} not" if others else ""
        log.note(
            "values_assumed",
            f"In {column.label}, {listed(shifts, 6)} counted as shifts{rest}. "
            "Set shift_values to the reasons that are shifts to confirm or change this.",
        )
    return outcomes
