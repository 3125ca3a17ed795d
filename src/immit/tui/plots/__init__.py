"""The widgets that show plots and the circuit."""

from immit.tui.plots.chart_view import ChartView
from immit.tui.plots.circuit import drawing_text
from immit.tui.plots.pane import PlotPane

__all__ = ["ChartView", "PlotPane", "drawing_text"]
