"""A gzip body, expanded a piece at a time so that its size can be checked as it grows."""

import zlib
from collections.abc import Iterator

from stopline_service.problems import ProblemError, faulty

_SIGNATURE = b"\x1f\x8b"
_GZIP_FRAMING = 16 + zlib.MAX_WBITS
_PIECE = 2**18  # about a millisecond's work


class Expander:
    """Passes any other body through. The content tells, so a .gz file can be sent as it is."""

    def __init__(self, content_encoding: str) -> None:
        codings = set(content_encoding.lower().replace(",", " ").split())
        if codings & {"deflate", "br", "zstd"}:
            raise _malformed("Only gzip is read. Compress it with that, or send it uncompressed.")
        self._labelled = bool(codings & {"gzip", "x-gzip"})
        self._opening = b""
        self._member: zlib._Decompress | None = None

    @property
    def is_gzip(self) -> bool:
        return self._opening == _SIGNATURE

    def expand(self, chunk: bytes) -> Iterator[bytes]:
        if len(self._opening) < len(_SIGNATURE):
            chunk = self._opening + chunk
            self._opening = chunk[: len(_SIGNATURE)]
            if len(self._opening) < len(_SIGNATURE):
                return
        if self.is_gzip:
            yield from self._gunzip(chunk)
        elif self._labelled:
            raise _malformed("It is not gzip, though Content-Encoding says so. Remove that header.")
        else:
            yield chunk

    def finish(self) -> bytes:
        """What was held back."""
        if self._member and not self._member.eof:
            raise _bad_gzip("cut short")
        return self._opening if len(self._opening) < len(_SIGNATURE) else b""

    def _gunzip(self, data: bytes) -> Iterator[bytes]:
        piece = b""
        # A full piece may leave output behind, though all the input is taken.
        while data or len(piece) == _PIECE:
            # A file may be several members, as `cat a.gz b.gz` makes, and may be padded.
            if self._member is None or self._member.eof:
                if not (data := data.lstrip(b"\0\r\n")):
                    return
                self._member = zlib.decompressobj(_GZIP_FRAMING)
            try:
                piece = self._member.decompress(data, _PIECE)
            except zlib.error:
                raise _bad_gzip("damaged") from None
            data = self._member.unused_data if self._member.eof else self._member.unconsumed_tail
            yield piece


def _bad_gzip(fault: str) -> ProblemError:
    return _malformed(
        f"Its gzip data is {fault}. Close the compressor before sending, and send its bytes "
        "unchanged (with curl, use --data-binary)."
    )


def _malformed(message: str) -> ProblemError:
    return faulty("malformed_body", ("body", message))
