"""Numbers as an operator would read them."""

import math

from stopline.model.time_units import SECONDS, TimeUnit


def number(value: float, digits: int = 3) -> str:
    """`digits` significant digits, and more if the whole part has more."""
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def rounded(value: float) -> float:
    """To six digits, for a time that a person will type in."""
    return float(f"{value:.6g}")


def percent(fraction: float, digits: int = 3) -> str:
    return f"{number(100 * fraction, digits)}%"


def duration(value: float, unit: TimeUnit, digits: int = 3) -> str:
    """A time given in `unit`, in a smaller unit if it is less than one."""
    seconds = value * SECONDS[unit]
    fitting = [name for name, size in SECONDS.items() if size <= min(seconds, SECONDS[unit])]
    shown = fitting[-1] if fitting else "second"
    text = number(seconds / SECONDS[shown], digits)
    return f"{text} {shown}" if text == "1" else f"{text} {shown}s"
