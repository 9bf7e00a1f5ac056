"""From a log, wherever it comes from, to its table."""

from collections.abc import Callable
from typing import TypeVar

from stopline.logs.formats.document import Document, LogSource, open_log, tabulate
from stopline.logs.formats.table import Table
from stopline.logs.log import Log
from stopline.logs.machines import only_machine
from stopline.logs.options import LogOptions

_Options = TypeVar("_Options", bound=LogOptions)


def open_table(
    data: LogSource | Document,
    options: _Options,
    reshape: Callable[[Table, _Options], Table] | None = None,
) -> Log[_Options]:
    document = data if isinstance(data, Document) else open_log(data, options.encoding)
    options, ignored = options.with_fields(document.options)
    table, notices = tabulate(document, options)
    log = Log(reshape(table, options) if reshape else table, options, [*ignored, *notices])
    only_machine(log)
    log.ids = log.first("id")
    return log
