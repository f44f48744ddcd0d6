"""Plots of a result. Each draws on `ax`, or on a new figure, and returns the axes.

A result with several cases gets a panel for each: `ax` is then as many axes, and so is the answer.
"""

from explore.report.figures.boxes import prim_box, prim_tradeoff
from explore.report.figures.inputs import against_input, sensitivity
from explore.report.figures.parallel import parallel_coordinates
from explore.report.figures.ranges import distributions, regret
from explore.report.figures.timing import delay, fan

__all__ = [
    "against_input",
    "delay",
    "distributions",
    "fan",
    "parallel_coordinates",
    "prim_box",
    "prim_tradeoff",
    "regret",
    "sensitivity",
]
