"""The welfare cost of HIV (Fimpel and Stolpe). See docs/models/eastern_europe.md."""

from explore.models.eastern_europe.model import eastern_europe

__all__ = ["eastern_europe"]
