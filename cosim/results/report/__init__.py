"""Self-contained HTML reports with zoomable plots."""

from cosim.results.report.decimation import decimated
from cosim.results.report.page import Cell, Page
from cosim.results.report.plots import Line, Panel

__all__ = ["Cell", "Line", "Page", "Panel", "decimated"]
