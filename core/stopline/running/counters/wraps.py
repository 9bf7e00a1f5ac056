"""How far a counter went if it passed its top: serial number arithmetic (RFC 1982).

A signed counter goes on from its most negative value, which is the same step modulo its size.
"""

_BINARY = (2**15, 2**16, 2**31, 2**32)
_USUAL = sorted([*_BINARY, *(10**digits for digits in range(4, 10))])
_SIGNED = (2**16, 2**32, 2**64)


def wrapped_step(
    before: int, after: int, rollover: int | None, *, decimal: bool = True
) -> int | None:
    """The step from `before` to a lower `after`, if the shorter way between them is a wrap.

    With `decimal`, the counter may be a display of 4 to 9 digits, which is the rarer kind.
    """
    if after < 0 <= before:
        sizes = [size for size in _SIGNED if max(before + 1, -after) <= size // 2]
    else:
        sizes = [size for size in (_USUAL if decimal else _BINARY) if 0 <= after < before < size]
    if rollover is not None and max(before, before - after) <= rollover:
        # Manuals give a usual counter's top, such as 9999 or 65535, which it shows before 0.
        sizes = [rollover + (rollover + 1 in _USUAL)]
    if sizes and (step := after - before + sizes[0]) < sizes[0] / 2:
        return step
    return None
