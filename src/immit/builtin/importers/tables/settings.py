"""The settings in the text above a table: temperature, potential, the cell's geometry, a name."""

import math
import re

from immit.builtin.importers.tables.units import parse_unit, tidy
from immit.data.levels import VACUUM_PERMITTIVITY

_KEYS = {
    "temperature": (r"temp(?:erature|\.)?|T", "K"),
    "potential": (r"potential|init e|dc volt(?:age)?|dc bias|bias", "V"),
    "time": ("time", "s"),
    "cell_capacitance": (r"(?:empty[ _-])?cell[ _]capacit(?:ance|y)|C[0c]", "F"),
    "area": (r"(?:electrode |sample )?area", "cm²"),
    "diameter": (r"(?:electrode |sample )?diameter", "cm"),
    "thickness": (r"(?:sample )?thickness", "cm"),
}
# A key starts a line, a cell or a field: "Spacer Area" and "Open Circuit Potential" are other things.
_START = r"(?:^[\s#!%\"]{0,9}|[\t,;]\s?|\s\s)"
_VALUE = (
    r"\s{0,9}(?:[(\[/]([^\s)\]:=,;]{1,9})[)\]]?)?[\s:=,;\"]{1,40}"
    r"([-+]?\d{1,20}(?:[.,]\d{1,20})?(?:e[-+]?\d{1,3})?)[ \t,;]?([^\s\d,;\"][^\s,;\"]{0,8})?"
)


def find_settings(text: str) -> dict[str, float]:
    """The settings that the text gives with a unit, in base units."""
    found = {}
    text = tidy(text[-50_000:])
    # Most tables have no text above them, and compiling the patterns would be a third of reading one.
    for name, (spelling, base) in _KEYS.items() if text else ():
        for match in re.finditer(f"{_START}(?:{spelling}){_VALUE}", text, re.IGNORECASE | re.MULTILINE):
            spelled = match[1] or match[3] or ("F" if "cell_capacitance" in match[0] else "")
            if (unit := parse_unit(spelled, base)) and math.isfinite(value := float(match[2].replace(",", "."))):
                found[name] = value * unit.scale + unit.offset
                break
    return found


def title_temperature(titles: list[str], notes: list[str]) -> dict[str, float]:
    """A title that is a temperature and no more. Among other words it may be that of sintering, and 25C is a rate."""
    for title in titles:
        match = re.fullmatch(r"(-?\d{1,4}(?:\.\d{1,4})?)( ?(?:°|deg ?)C| K)", tidy(title[:200].strip('#%," \t;')))
        if match and (unit := parse_unit(match[2], "K")):
            notes.append(f"The title {match[0]} is taken as the temperature of the measurement.")
            return {"temperature": float(match[1]) + unit.offset}
    return {}


def find_text(text: str, key: str) -> str:
    """The value of a comment line such as "# name: cell 2"."""
    match = re.search(rf'^"?# ?{key}: *(.*)', text, re.MULTILINE)
    return match[1].rstrip('\t ,;"') if match else ""


def cell_capacitance(settings: dict[str, float], notes: list[str]) -> float | None:
    """The empty cell's capacitance: as given, or that of parallel plates."""
    if 0 < settings.get("cell_capacitance", 0) < math.inf:
        return settings["cell_capacitance"]
    diameter, thickness = settings.get("diameter", 0), settings.get("thickness", 0)
    area = settings.get("area") or math.pi * diameter * diameter / 4
    if thickness > 0 and 0 < (capacitance := VACUUM_PERMITTIVITY * area / thickness) < math.inf:
        notes.append(
            f"The empty cell's capacitance, {capacitance:.5g} F, is that of plates of {area:.5g} cm² "
            f"that are {thickness:.5g} cm apart, with no edge correction."
        )
        return capacitance
    return None
