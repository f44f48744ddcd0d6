"""What to run: distributions, models and studies. Models take their vocabulary from here."""

from explore.study.distributions import (
    Beta,
    Choice,
    Gamma,
    Integer,
    LogNormal,
    LogUniform,
    Normal,
    Pert,
    Triangular,
    TruncatedNormal,
    Uniform,
)
from explore.study.model import Input, Model, Outcome, model

__all__ = [
    "Beta",
    "Choice",
    "Gamma",
    "Input",
    "Integer",
    "LogNormal",
    "LogUniform",
    "Model",
    "Normal",
    "Outcome",
    "Pert",
    "Triangular",
    "TruncatedNormal",
    "Uniform",
    "model",
]
