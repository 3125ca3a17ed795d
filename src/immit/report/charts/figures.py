"""The charts of a figure for a paper: of data, of fits, and of a whole series."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from immit.data.arrays import Complex, Real
from immit.data.errors import ImmitError
from immit.data.numbers import engineering
from immit.fitting.project import Project
from immit.report.charts.chart import Band, Chart, Curve, Mark
from immit.report.charts.colours import Scale
from immit.report.charts.traces import Trace
from immit.report.charts.views import chart, quantity

if TYPE_CHECKING:
    from immit.series.conditions import Condition

_VIEWS = {
    "overview": ("plane", "modulus", "residuals", "phase"),
    "nyquist": ("plane",),
    "parts": ("plane", "imaginary"),
    "bode": ("modulus", "phase"),
}
_TITLES = {"plane": "Nyquist plot", "modulus": "Bode plot: modulus", "phase": "Bode plot: phase"}
_MOST_PANELS = 24
# A legend names up to this many spectra. More get a colour bar.
_NAMED = 8
# A measured frequency within this factor of a power of ten is marked as that decade.
_NEAR_DECADE = 1.2
# Standard deviations to each side of a 95 % band.
_BAND = 1.96


def charts_of(projects: Sequence[Project], figure: str) -> list[Chart]:
    """The panels of "overview", "nyquist", "bode", "parts" or "residuals". Only a current fit is drawn."""
    traces = [
        Trace(project, result=project.current_result, group=group, label="fit" if project.current_result else None)
        for group, project in enumerate(projects)
    ]
    if figure == "residuals":
        fitted = [trace for trace in traces if trace.result]
        if len(fitted) > _MOST_PANELS:
            raise ImmitError(f"{len(fitted)} fits are too many for one figure", "Choose one with --spectrum.")
        return [_residuals(trace, named=len(traces) > 1) for trace in fitted]
    first, views = traces[0], _VIEWS[figure]
    if first.is_real and figure != "overview":
        cause = f"data against {first.project.data.axis} have no {figure.title()} plot"
        raise ImmitError(cause, "Export the kind overview.")
    if figure == "parts" and len(traces) > 1:
        raise ImmitError("the parts' contributions are drawn for one spectrum", "Choose one with --spectrum.")
    if len({(trace.project.data.axis, replace(trace, level=first.shown_level).unit) for trace in traces}) > 1:
        raise ImmitError("the spectra have different axes or units", "Export them one by one (--spectrum).")
    along, charts = None, []
    if len(traces) > 1:
        from immit.series.whole import variable

        along = variable([project.data for project in projects], projects[0].plan)
    for view in ("real", "residuals") if first.is_real else views:
        if view != "residuals":
            made = _with_fits(chart(view, traces, parts=figure == "parts"), traces)
            bands = tuple(_band(view, first)) if len(traces) == 1 and figure != "parts" else ()
            marks = tuple(_decades(_largest(traces), len(traces) > 1)) if view == "plane" else ()
            made = replace(made, title=_TITLES.get(view, made.title), bands=bands, marks=marks)
            charts.append(shaded(made, along) if along else made)
        elif len(traces) == 1 and first.result:
            charts.append(_residuals(first, named=False))
    return charts


def _residuals(trace: Trace, named: bool) -> Chart:
    made = chart("residuals", [trace])
    remarks = [
        trace.project.data.name if named else "",
        "" if trace.result and trace.result.converged else "not converged",
    ]
    fitted = tuple(curve for curve in made.series if curve.role not in ("masked", "outside"))
    return replace(made, series=fitted, note=", ".join(filter(None, [*remarks, made.note])))


def _with_fits(made: Chart, traces: Sequence[Trace]) -> Chart:
    """The curves whole, and under one label."""
    results = {trace.group: trace.result for trace in traces if trace.result}
    label = "fit" if all(result.converged for result in results.values()) else "fit (not converged)"
    series = [
        replace(curve, label=label if curve.group == min(results) else "", scaling=True)
        if curve.role == "fit"
        else curve
        for curve in made.series
    ]
    return replace(made, series=tuple(series))


def shaded(made: Chart, along: "Condition") -> Chart:
    """A chart whose groups are the spectra of a series, coloured by its variable."""
    if not along.varies or (along.name == "index" and len(along.values) <= _NAMED):
        return made

    def coloured(curve: Curve) -> Curve:
        value, named = along.values[curve.group], len(along.values) <= _NAMED and curve.role != "fit"
        label = (
            f"{value:g} {along.unit}".strip()
            if curve.label and named and curve.role not in ("masked", "outside")
            else ""
        )
        return curve if curve.role == "guide" else replace(curve, shade=value, label=label)

    marks = tuple(mark._replace(shade=along.values[mark.group]) for mark in made.marks)
    scale = Scale.of(along.name, along.unit, along.values)
    return replace(made, series=tuple(map(coloured, made.series)), marks=marks, scale=scale)


def _largest(traces: Sequence[Trace]) -> Trace:
    """Among many arcs, only the largest has room for labels."""
    return max(traces, key=lambda trace: float(np.nan_to_num(np.abs(trace.values)).max()))


def _decades(trace: Trace, grouped: bool) -> Iterator[Mark]:
    """The measured points that lie at a power of ten in frequency."""
    frequency, values = trace.x[trace.used], trace.values[trace.used]
    (_, real), (_, imaginary) = quantity("real", trace), quantity("imaginary", trace)
    for power in (
        range(math.floor(np.log10(frequency.min())), math.ceil(np.log10(frequency.max())) + 1) if len(frequency) else ()
    ):
        nearest = int(np.abs(np.log10(frequency) - power).argmin())
        if 1 / _NEAR_DECADE < frequency[nearest] / 10.0**power < _NEAR_DECADE:
            x, y = (float(part(values)[nearest]) for part in (real, imaginary))
            yield Mark(x, y, engineering(float(frequency[nearest]), "Hz", 2), trace.group * grouped)


def _band(view: str, trace: Trace) -> Iterator[Band]:
    """Where the curve may lie, by the parameters' errors. In a Nyquist plot, that is across the curve."""
    result, curve = trace.result, trace.curve
    if result is None or curve is None or not np.isfinite(curve).all():
        return
    known = {
        place: name
        for place, (name, of) in enumerate(result.parameters.items())
        if of.sd and name in trace.project.model.names
    }
    fitted, slopes = trace.project.with_values({name: result.values[name] for name in trace.project.model.names}), []
    for name in known.values():
        # Downwards, and without ties: the covariance holds those.
        step = -1e-4 * min(result.sd[name] or 0.0, abs(result.values[name]) or math.inf)
        loose = {key: replace(of, tie="", above="") for key, of in fitted.parameters.items()}
        moved = replace(fitted, parameters=loose).with_values({name: result.values[name] + step})
        if (changed := replace(trace, project=moved, result=None).curve) is None:
            return
        slopes.append((changed - curve) / step)
    if not slopes:
        return
    covariance = result.uncertainty_covariance[np.ix_(list(known), list(known))]

    def width(direction: Complex) -> Real:
        along = (np.array(slopes) * direction.conj()).real
        return np.asarray(_BAND * np.sqrt(np.maximum(np.einsum("ip,ij,jp->p", along, covariance, along), 0)))

    with np.errstate(all="ignore"):
        tangent, outwards = np.gradient(curve) if len(curve) > 1 else curve, curve / np.abs(curve)
        direction = {"plane": 1j * tangent / np.abs(tangent), "modulus": outwards, "phase": 1j * outwards}.get(
            view, 1 + 0 * curve
        )
        lower, upper = (curve + side * width(direction) * direction for side in (-1, 1))
    if view == "plane":
        (_, real), (_, imaginary) = quantity("real", trace), quantity("imaginary", trace)
        yield Band(real(lower), imaginary(lower), imaginary(upper), "95 % band", x_upper=real(upper), scaling=False)
    else:
        take = quantity(view, trace)[1]
        yield Band(trace.grid, take(lower), take(upper), "95 % band", scaling=False)
