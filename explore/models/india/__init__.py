"""Years of life and output lost to HIV in India (Pandav et al.). See docs/models/india.md."""

from explore.models.india.model import india

__all__ = ["india"]
