"""Numbers as people read them."""

import math


def figures(value: float | None, digits: int = 4) -> str:
    """A number to so many significant figures, without an exponent unless it is very large or very small."""
    if value is None or math.isnan(value):
        return "-"
    if 10**digits - 0.5 <= abs(value) < 1e12:
        return f"{value:.0f}"
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def percent(share: float, digits: int = 3) -> str:
    return f"{figures(100 * share, digits)}%"
