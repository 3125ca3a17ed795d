import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from immit.data.numbers import parse_number
from immit.report.charts.chart import Axis, Chart, Curve
from immit.report.charts.ticks import ticks
from immit.report.charts.traces import Trace
from immit.report.charts.viewport import Viewport
from immit.report.charts.views import chart
from immit.termplot.plain import to_ascii, to_ascii_cells
from immit.termplot.polyline import visible
from immit.termplot.render import render
from immit.termplot.summary import fit_plot

BRAILLE = re.compile("[\u2801-\u28ff]")


def simple(x, y, role="data", log=False, **more):
    return Chart(Axis("x", log=log), Axis("y", log=log), (Curve(np.array(x, float), np.array(y, float), role, **more),))


def cells_with(plot, wanted):
    rows = plot.picture.characters[plot.top : plot.top + plot.rows]
    found = [(column, row) for row, line in enumerate(rows, plot.top) for column, c in enumerate(line) if wanted(c)]
    return np.array(found).reshape(-1, 2)


@pytest.mark.parametrize("size", [(78, 20), (50, 40), (150, 24), (100, 46)])
def test_a_semicircle_is_round(make, size):
    plot = render(chart("plane", [Trace(make(), label=None)]), *size)
    columns, rows = cells_with(plot, "●".__eq__).T
    # The diameter is twice the height, and a cell twice as high as wide.
    assert np.ptp(columns) / 4 == pytest.approx(np.ptp(rows), abs=1.25)
    assert np.ptp(columns) > 0.6 * plot.columns or np.ptp(rows) > 0.8 * plot.rows


@pytest.mark.parametrize("ascii", [False, True])
def test_markers_lie_at_the_ticks_that_bear_their_values(ascii):
    lines = render(simple([0, 2000, 4000], [0, 0.03, 0.06]), 60, 16, ascii).text().splitlines()
    for x, y in [("0", "0"), ("2k", "30m"), ("4k", "60m")]:
        row = next(line for line in lines[1:-2] if line[:5].strip() == y)
        column = row.index("o" if ascii else "●")
        label = re.search(rf"(?<!\S){x}(?!\S)", lines[-1])
        assert label.start() <= column < label.end()


def test_a_line_and_a_marker_at_one_place_share_a_cell():
    x = np.random.default_rng(0).random((40, 2))
    for point in x:
        plots = [
            render(simple(*point[:, None], role), 47, 17, zoom=Viewport((0, 1), (0, 1))) for role in ("data", "fit")
        ]
        assert cells_with(plots[0], "●".__eq__).tolist() == [list(plots[0].cell(*point))]
        assert cells_with(plots[1], BRAILLE.match).tolist() == [list(plots[0].cell(*point))]


def test_the_fit_shows_through_dense_data_and_an_outlier_stays(make):
    project = make(frequency=np.logspace(6, -1, 3000))
    values = project.data.values.copy()
    values[1500] = 60 - 10j
    plot = render(chart("plane", [Trace(project.with_data(project.data.replace(values=values)))]), 80, 22)
    assert len(cells_with(plot, BRAILLE.match)) > 20
    assert len(cells_with(plot, "●".__eq__)) > 20
    assert list(plot.cell(60, 10)) in cells_with(plot, "●".__eq__).tolist()


@pytest.mark.parametrize("slope", [0, 0.3, 1, -5])
def test_a_line_with_both_ends_out_of_view_is_unbroken(slope):
    line = simple([-1e6, 1e6], [-1e6 * slope, 1e6 * slope], "fit")
    plot = render(line, 60, 20, zoom=Viewport((-1, 1), (-1, 1)))
    columns, rows = cells_with(plot, BRAILLE.match).T
    assert len(set(columns)) == plot.columns if abs(slope) <= 1 else len(set(rows)) == plot.rows


def test_a_gap_breaks_a_line():
    plot = render(simple([0, 1, np.nan, 9, 10], [0, 0, np.nan, 1, 1], "fit"), 60, 12)
    assert not any(20 < column < 45 for column, _ in cells_with(plot, BRAILLE.match))


def test_error_bars_are_drawn_whole():
    plot = render(simple([1, 2], [5, 5], error=np.array([4.0, np.nan])), 40, 16)
    bar = cells_with(plot, BRAILLE.match)
    assert set(bar[:, 0]) == {plot.cell(1, 5)[0]}
    assert (bar[:, 1].min(), bar[:, 1].max()) == (plot.cell(1, 9)[1], plot.cell(1, 1)[1])


def test_points_that_a_log_axis_loses_are_counted():
    assert "2 points ≤ 0 not shown" in render(simple([1, 2, 3, 4], [1, 0, -1, 100], log=True), 60, 12).text()


@pytest.mark.parametrize(
    ("low", "high", "log", "labels"),
    [
        (-50, 2100, False, ["0", "500", "1k", "1.5k", "2k"]),
        (-0.01, 0.85, False, ["0", "0.2", "0.4", "0.6", "0.8"]),
        (999_999.5, 1_000_002.2, False, ["1M", "1.000001M", "1.000002M"]),
        (-3.5, 9.5, True, ["10m", "1", "100", "10k", "1M", "100M"]),
        (-0.1, 1.1, True, ["1", "2", "5", "10"]),
    ],
)
def test_ticks_are_round_and_short(low, high, log, labels):
    assert [label for _, label in ticks(low, high, log, 50, across=True)] == labels


def test_percent_takes_no_prefix():
    assert [label for _, label in ticks(-0.006, 0.006, False, 40, across=True, unit="%")] == ["-0.005", "0", "0.005"]


@given(st.floats(-1e12, 1e12), st.floats(-9, 3), st.integers(30, 150))
def test_tick_labels_differ_and_tell_the_truth(low, power, columns):
    span = max(abs(low), 1e-6) * 10**power
    for place, label in ticks(low, low + span, False, columns, across=True):
        assert parse_number(label) == pytest.approx(place, abs=1e-4 * span, rel=0)


numbers = st.one_of(st.floats(), st.sampled_from([0.0, 1.0, -1.0, 1e-320, 1e300, -1e300, 1e-300, 1 + 2e-16]))


@given(
    st.lists(st.tuples(numbers, numbers), max_size=5),
    st.sampled_from(["data", "fit", "part"]),
    st.tuples(st.booleans(), st.booleans(), st.booleans(), st.booleans(), st.booleans()),
    st.integers(0, 60),
    st.integers(0, 20),
)
def test_any_numbers_fill_exactly_the_room(points, role, flags, width, height):
    x_log, y_log, equal, ascii, bars = flags
    x, y = np.array(points).reshape(-1, 2).T
    series = Curve(x, y, role, "名前 [b]\x1b[2J\n", error=np.abs(x) if bars else None)
    plot = render(Chart(Axis("τ", "s", x_log), Axis("γ", "Ω", y_log), (series,), "T", equal, "µ"), width, height, ascii)
    assert [cell_len("".join(row)) for row in plot.picture.characters] == [width] * height
    assert "\x1b" not in plot.text()
    assert plot.text().isascii() or not ascii


def test_threads_do_not_share_a_plot(make):
    charts = [chart(view, [Trace(make())]) for view in ("plane", "modulus", "phase", "3d")] * 3
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda each: render(each, 70, 20).text(), charts))
    assert together == [render(each, 70, 20).text() for each in charts]


@pytest.mark.parametrize("width", [40, 80, 200])
def test_the_report_plot_fits_its_width_and_has_colour_only_if_asked(make, width):
    project = make()
    result = project.fit()
    plain, coloured = fit_plot(project, result, width), fit_plot(project, result, width, colour=True)
    assert max(map(len, plain.splitlines())) <= width
    assert "\x1b" not in plain
    assert re.sub("\x1b\\[[0-9;]*m", "", coloured).split() == plain.split()
    assert coloured != plain
    assert "ΔZ/|Z|" in plain
    assert fit_plot(project, result, width, ascii=True).isascii()


def test_ascii_spells_symbols_out():
    assert (
        to_ascii("4.7 µF ± 2 kΩ·cm², τ, χ², −Z″, 25 °C, s⁻¹, é")
        == "4.7 uF +/- 2 kOhm*cm^2, tau, chi^2, -Z'', 25 degC, s^-1, e"
    )


@given(st.text(st.characters(categories=["L", "N", "P", "Zs"], max_codepoint=0x3FF) | st.sampled_from("╭─┤●⠒名ｱ…▸")))
def test_ascii_cells_keep_the_width(text):
    assert to_ascii_cells(text).isascii()
    assert len(to_ascii_cells(text)) == cell_len(text)


def test_a_thinned_curve_stays_on_the_true_one():
    angle = np.linspace(0, np.pi, 5000)
    x, y, starts = visible(0.5 + 0.5 * np.cos(angle), np.sin(angle), (200, 100))
    middles = np.hypot(200 * (x[1:] + x[:-1]) / 2 - 100, 100 * (y[1:] + y[:-1]) / 2)
    assert len(x) < 50 and starts.tolist() == [0]
    assert middles == pytest.approx(100, abs=0.3)


def test_error_bars_on_the_same_dots_are_drawn_once():
    across = np.linspace(0.001, 0.999, 5000)
    x, y, starts = visible(np.repeat(across, 3), np.tile([0.25, 0.75, np.nan], 5000), (50, 10))
    assert np.floor(50 * x).tolist() == np.repeat(range(50), 2).tolist()
    assert (y.tolist(), starts.tolist()) == ([0.25, 0.75] * 50, list(range(0, 100, 2)))
