"""Numbers as people type and read them: 4.7u, 2k, 99.82 ± 0.38."""

import math
import re

from immit.data.errors import ImmitError

_POWERS = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3}
_POWERS |= {"k": 3, "K": 3, "M": 6, "G": 9, "T": 12}
_PREFIXES = dict(zip(range(-15, 15, 3), ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"], strict=True))
_NUMBER = re.compile(rf"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d{{1,4}}))?\s*([{''.join(_POWERS)}])?", re.ASCII)


def parse_number(text: str, *, infinite: bool = False) -> float:
    """Read a typed number, with an optional SI prefix. `infinite` lets inf through, for bounds."""
    clean = text.strip().replace("−", "-").replace("∞", "inf")
    if infinite and clean.lower() in ("inf", "+inf", "-inf"):
        return float(clean)
    match = _NUMBER.fullmatch(clean)
    if match:
        # Shifting the exponent, not multiplying, makes 4.7u the same float as 4.7e-6.
        value = float(f"{match[1]}e{int(match[2] or 0) + _POWERS.get(match[3], 0)}")
        if math.isfinite(value):
            return value
    raise ImmitError(f"{text.strip()[:40]!r} is not a number", "Write it like 0.25, 1e-6, 4.7u or 2k.")


def engineering(value: float, unit: str = "", digits: int = 4) -> str:
    """A value with an SI prefix: 4.7 µF, or 4.7µ without a unit."""
    space = " " if unit else ""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}{space}{unit}"
    power = 3 * (int(f"{value:.{digits - 1}e}".partition("e")[2]) // 3)
    if power not in _PREFIXES:
        return f"{value:.{digits}g}{space}{unit}"
    mantissa = float(f"{value / 10.0**power:.{digits}g}")
    return f"{mantissa:.{max(digits, 3)}g}{space}{_PREFIXES[power]}{unit}"


def rounded(value: float, sd: float | None) -> tuple[str, str]:
    """Text for a value and its error: two figures of the error, and the value to the same place."""
    if sd is None or not math.isfinite(sd) or not math.isfinite(value):
        return f"{value:.6g}", ""
    if sd == 0:
        return f"{value:.12g}", "0"
    place = int(f"{sd:.1e}".partition("e")[2]) - 1
    size = math.floor(math.log10(max(abs(value), sd)))
    if size - place > 14:
        return f"{value:.15g}", f"{sd:.1e}"
    if -4 <= size < 5 and place <= 0:
        return f"{value:.{-place}f}", f"{sd:.{-place}f}"
    decimals = max(size - place, 0)
    return f"{value / 10.0**size:.{decimals}f}e{size}", f"{sd / 10.0**size:.{decimals}f}e{size}"
