"""The graph as pictures and as a web map."""

from windgrid.report.plot.plotting import check_plot_target, plot

__all__ = ["check_plot_target", "plot"]
