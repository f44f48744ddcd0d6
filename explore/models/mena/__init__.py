"""Robalino, Jenkins and El Maroufi (2002), World Bank Policy Research Working Paper 2874."""

from explore.models.mena.model import mena

__all__ = ["mena"]
