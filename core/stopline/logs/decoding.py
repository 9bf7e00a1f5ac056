"""Bytes to text."""

import codecs
import re

from stopline.errors import InputError

_MARKS = {  # UTF-32's begins with UTF-16's, so it is tried first
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
}
_CHARACTER_SETS = re.compile(
    r"utf-(8|16|32).*|ascii|cp\d+|iso8859-\d+|mac-.+|koi8-.|gb.+|big5.*|shift_jis|euc_.+"
)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_SNIFFED = 4096


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, with every line end as a newline, and the name of its encoding."""
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError("body", f"The file is {kind}. Save it as CSV or XLSX and send that.")
    text, encoding = _decode(data, _marked(data) or (_known(encoding) if encoding else None))
    if len(_CONTROL.findall(text[:_SNIFFED])) > max(2, len(text[:_SNIFFED]) / 50):
        raise InputError("body", "The file is not text or a workbook. Save it as CSV or XLSX.")
    # Fixed-width exports pad with NUL, joined files keep their marks, and DOS ends with Ctrl-Z.
    text = text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding


def _decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    if encoding:
        return data.decode(encoding, "replace"), encoding
    try:
        return data.decode(), "utf-8"
    except UnicodeDecodeError:
        text = data.decode(errors="replace")
    # Other encodings seldom form valid UTF-8 by chance, so this is UTF-8 with stray bytes.
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd"):
        return text, "utf-8"
    return data.decode("cp1252", "replace"), "windows-1252"


def _marked(data: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    head = data[:_SNIFFED]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _known(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        name = ""
    if not _CHARACTER_SETS.fullmatch(name):
        raise InputError("encoding", f"Must be such as utf-8, cp1251 or gbk; not {encoding!r}.")
    return name
