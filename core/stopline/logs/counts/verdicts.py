"""Columns that say pass or fail."""

import numpy as np

from stopline.arrays import Bools
from stopline.errors import InputError
from stopline.logs.cells import Column, listed
from stopline.logs.cells.booleans import IS_DEFECT, YES_NO, word, words
from stopline.logs.cells.numbers import is_number
from stopline.logs.columns import mostly
from stopline.logs.counts.production import CountLog
from stopline.logs.labels import distinct_words, read_labels
from stopline.logs.names import rank
from stopline.logs.quantities import blanks, require


def _holds_verdicts(column: Column) -> bool:
    return mostly(column, lambda cell: word(cell) in IS_DEFECT or word(cell) in (*YES_NO, "-1"))


def holds_flags(column: Column) -> bool:
    if not _holds_verdicts(column):
        return False
    return {key for key in distinct_words(column) if is_number(key)} <= {"0", "1", "-1"}


def read_verdicts(log: CountLog, role: str, column: Column) -> Bools:
    """Whether each unit is defective. `role` says what a yes means, unless it is "result"."""
    log.use(role, column)
    present, listing = distinct_words(column), log.options.defect_values
    stated = None if listing is None else words(listing)
    if stated is not None and not stated & present:
        raise InputError(
            "defect_values",
            f"No row has any of these in {column.label}. It has {listed(sorted(present))}.",
        )
    yes_no = YES_NO | {"-1": "1" not in present}  # Access writes true as -1
    if "t" not in present:
        del yes_no["f"]
    yes_is_bad = role == "defects"
    # A name with more words in it, such as "ok_ng_flag", may be meant either way.
    if stated is None and (
        role == "result" or (rank(column.name, role) and not log.is_named(role))
    ):
        yes_is_bad = _yes_is_rarer(log, column, yes_no, None if role == "result" else yes_is_bad)

    def meaning(key: str) -> str:
        if not key:  # where only defects are marked, a blank is a good unit
            return "good" if {meaning(each) for each in present} == {"defect"} else ""
        bad = IS_DEFECT.get(key) if key not in yes_no else yes_no[key] == yes_is_bad
        return {True: "defect", False: "good", None: ""}[bad if stated is None else key in stated]

    verdicts = read_labels(log, column, meaning)
    strange = (verdicts == "") & ~blanks(column)
    if strange.sum() > max(1, 0.2 * np.sum(verdicts == "defect")):
        raise InputError(
            "defect_values",
            f"It is not clear whether {log.cell(column, int(strange.argmax()))} is a defect. "
            f"Set defect_values to those that are, out of {listed(sorted(present))}.",
        )
    require(log, column, verdicts == "", "a pass or a fail")
    defective: Bools = verdicts == "defect"
    return defective


def _yes_is_rarer(
    log: CountLog, column: Column, yes_no: dict[str, bool], named: bool | None
) -> bool:
    """Under a name like "result", 1 may be either. Defects are the fewer, whatever was `named`."""
    keys = {cell: key for cell in set(column.cells) if (key := word(cell)) in yes_no}
    if not keys:
        return False
    answers = [yes_no[keys[cell]] for cell in column.cells if cell in keys]
    share = sum(answers) / len(answers)
    if named == (share < 0.5):
        return share < 0.5
    example = log.cell(column, next(at for at, cell in enumerate(column.cells) if cell in keys))
    if 0.4 < share < 0.6:
        raise InputError(
            "defect_values",
            f"It is not clear whether {example} is a pass or a fail. Set defect_values to the "
            f"value that is a fail, out of {listed(sorted(set(keys.values())))}.",
        )
    bad = sorted({key for key in keys.values() if yes_no[key] == (share < 0.5)})
    log.note(
        "values_assumed",
        f"In {column.label}, {f'the rarer value, {listed(bad)},' if bad else 'no value'} was taken "
        "as a defect. Set defect_values to confirm or change that.",
    )
    return share < 0.5
