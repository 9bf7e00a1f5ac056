import gzip
import random

import pytest

from stopline_service.compression import Expander
from stopline_service.problems import ProblemError

# The last ends exactly where a piece of output does.
CONTENTS = (b"", b"7", b"\x1f", random.Random(0).randbytes(3000), bytes(2**19))


def expanded(body, chunk_size):
    expander = Expander("")
    chunks = (body[at : at + chunk_size] for at in range(0, len(body), chunk_size))
    pieces = [piece for chunk in chunks for piece in expander.expand(chunk)]
    assert not expander.is_gzip or max(map(len, pieces)) <= 2**18
    return b"".join(pieces) + expander.finish()


@pytest.mark.parametrize("chunk_size", [1, 7, 10**6])
@pytest.mark.parametrize("content", CONTENTS, ids=lambda content: str(len(content)))
def test_the_body_is_the_same_however_it_is_packed_and_cut(content, chunk_size):
    packed = gzip.compress(content)
    assert expanded(content[:5000], chunk_size) == content[:5000]
    assert expanded(packed, chunk_size) == content
    assert expanded(packed + packed + b"\0\0\r\n", chunk_size) == content + content


def test_no_cut_or_changed_checksum_passes_for_a_shorter_log():
    packed = gzip.compress(b"units,defects\n" + b"100,3\n" * 50)
    cut = [packed[:end] for end in range(2, len(packed))]
    for body in (*cut, packed[:-8] + bytes(8), packed + b"100,3\n", packed + packed[:20]):
        with pytest.raises(ProblemError, match="malformed_body"):
            expanded(body, 16)
