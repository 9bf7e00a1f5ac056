"""How large a log may be. Each limit is checked before the work that it bounds."""

from stopline.errors import WorkLimitError

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 300_000_000
MAX_ROWS = 1_048_576  # a full spreadsheet
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_MACHINES = 10_000  # in a log of stops


def check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        fix = "Send a shorter period, or only the columns that are needed."
        raise WorkLimitError("body", f"The log has more than {limit:,} {what}. {fix}")


def check_shape(rows: int, columns: int) -> None:
    check_size("rows", rows, MAX_ROWS)
    check_size("columns", columns, MAX_COLUMNS)
    check_size("cells", rows * columns, MAX_CELLS)
