"""Numbers in the names of spectra, of their files and of their folders."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import PurePath

from immit.data.errors import ImmitError
from immit.data.spectrum import Labelled
from immit.series.units import UNITS, Scale, scale_of_heading, scale_of_unit

UNNAMED = "number in name"

# A hyphen is a sign only where it cannot be a separator, as it is in run-3.
_PLAIN = r"(?:(?<![A-Za-z0-9])-)?[0-9]+(?:\.[0-9]+)?"
# File names also spell the decimal point as a comma or a p, and in potentials as an underscore.
_SPELLED = r"(?<![0-9.])(?P<sign>[-−+]|minus|neg)?(?P<digits>{}[0-9]+(?:[.p,][0-9]+)?)"
_UNDERSCORED = r"(?<![0-9])[0-9]_[0-9]+|"
# No cell is at 20 V or more, and no whole number starts with a zero: 3_65V and 0_020V have a decimal underscore.
_SURELY_UNDERSCORED = re.compile(r"(?<![0-9.])(?:[0-9]_(?:0[0-9]|[2-9][0-9]|[0-9]{3})|0_[0-9])[0-9]* ?V(?![A-Za-z])")
_PLACEHOLDER = re.compile(r"([^{}]*)\{([^{}]*)\}([^{}]*)")


@lru_cache(maxsize=4096)
def _folders(source: str) -> tuple[str, ...]:
    return PurePath(source.replace("\\", "/")).parts[:-1][::-1]


def _texts(spectrum: Labelled) -> Iterator[str]:
    """Where a number may stand, the nearest first."""
    yield spectrum.name
    yield PurePath(spectrum.source).stem
    yield from _folders(spectrum.source)


def with_unit(spectra: Sequence[Labelled], kind: str) -> list[float]:
    """The temperature, potential or time in each name, or else in its file's or a folder's. NaN where none is."""
    units = "|".join(map(re.escape, sorted(UNITS[kind], key=len, reverse=True)))
    underscored = kind == "potential" and any(_SURELY_UNDERSCORED.search(t) for s in spectra for t in _texts(s))
    number = _SPELLED.format(_UNDERSCORED * underscored)
    # After an underscore, one letter is more likely a label than a unit.
    pattern = re.compile(rf"{number}(?: |_(?=[A-Za-z]{{2}}))?(?P<unit>{units})(?![A-Za-z])")
    matches = [_only_match(pattern, spectrum) for spectrum in spectra]
    scales = {unit: scale_of_unit(unit) for unit in {match["unit"] for match in matches if match}}
    return [
        scale(value) if match and (scale := scales[match["unit"]]) else math.nan
        for match, value in zip(matches, _numbers(matches), strict=True)
    ]


def _only_match(pattern: re.Pattern[str], spectrum: Labelled) -> re.Match[str] | None:
    """Two numbers that could be meant are no answer."""
    for text in _texts(spectrum):
        if matches := list(pattern.finditer(text)):
            return matches[0] if len(matches) == 1 else None
    return None


def _numbers(matches: Sequence[re.Match[str] | None]) -> list[float]:
    """A hyphen after a letter or digit separates, as in cell-25C, unless other names do without: T-10C beside T25C."""
    unhyphenated = {match.string[: match.start()] for match in matches if match and match["sign"] != "-"}
    values = []
    for match in matches:
        if match is None:
            values.append(math.nan)
            continue
        before, sign = match.string[: match.start()], match["sign"]
        separates = sign == "-" and before[-1:].isalnum() and before not in unhyphenated
        size = float(re.sub("[p,_]", ".", match["digits"]))
        values.append(size if sign in (None, "+") or separates else -size + 0.0)
    return values


def varying_number(spectra: Sequence[Labelled]) -> list[float]:
    """Of the numbers in the names, those at the place where they differ most often."""
    numbers = [[float(text) for text in re.findall(_PLAIN, spectrum.name)] for spectrum in spectra]
    places = range(min(map(len, numbers), default=0))
    best = max(places, key=lambda place: (len({row[place] for row in numbers}), place), default=None)
    return [math.nan if best is None else row[best] for row in numbers]


def is_pattern(text: str) -> bool:
    """Whether the text has one pair of braces, for the number."""
    return bool(_PLACEHOLDER.fullmatch(text))


def by_pattern(spectra: Sequence[Labelled], text: str) -> tuple[Scale, list[float]]:
    """The numbers at the braces of `cell_{}C`, `T{°C}_` or `soc{charge (%)}`, and what they are."""
    before, inside, after = _PLACEHOLDER.fullmatch(text).groups()  # type: ignore[union-attr]
    if inside.strip():
        scale = scale_of_unit(inside.strip()) or _named_scale(inside)
    else:
        scale = scale_of_unit(re.split(r"[^\w°]|_", after.strip())[0]) or Scale(UNNAMED)
    # Between two given pieces of text, an underscore can only be a decimal point.
    underscored = bool(before and after) or (
        (scale.name, scale.factor) == ("potential", 1.0)
        and any(_SURELY_UNDERSCORED.search(name) for spectrum in spectra for name in _texts(spectrum))
    )
    number = _SPELLED.format((r"[0-9]+_[0-9]+|" if before else _UNDERSCORED) * underscored)
    pattern = re.compile(
        f"{re.escape(before)}{number.removeprefix('(?<![0-9.])') if before else number}{re.escape(after)}"
    )
    matches = [pattern.search(s.name) or pattern.search(s.source.replace("\\", "/")) for s in spectra]
    values = _numbers(matches)
    if before:
        values = [
            -abs(value) if match and match["sign"] == "-" else value
            for match, value in zip(matches, values, strict=True)
        ]
    return scale, [scale(value) for value in values]


def _named_scale(inside: str) -> Scale:
    try:
        return Scale(UNNAMED, "%") if inside.strip() == "%" else scale_of_heading(inside)
    except ImmitError as error:
        raise ImmitError(
            error.cause, "Put a unit in the braces, as in {°C}, or a name with one: {charge (%)}."
        ) from None


def distinct_names(spectra: Sequence[Labelled]) -> list[str]:
    """The names, with as much of the path before each as tells apart files that share a name."""
    names = [spectrum.name for spectrum in spectra]
    counts = Counter(names)
    groups: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        if counts[name] > 1:
            groups.setdefault(name, []).append(place)
    for name, places in groups.items():
        folders = [_folders(spectra[place].source) for place in places]
        deepest = max(map(len, folders))
        depth = next(d for d in range(deepest + 1) if len({path[:d] for path in folders}) == len(set(folders)))
        for place, path in zip(places, folders, strict=True):
            names[place] = "/".join([*path[:depth][::-1], name])
    return names
