"""A graph or a cable network in a few lines of text."""

from windgrid.report.text.faults import fault_summary
from windgrid.report.text.layout import graph_summary
from windgrid.report.text.network import network_summary

__all__ = ["fault_summary", "graph_summary", "network_summary"]
