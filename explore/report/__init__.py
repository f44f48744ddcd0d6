"""Plots, and the HTML report."""

from explore.report.page import write_report

__all__ = ["write_report"]
