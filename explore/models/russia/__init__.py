"""The ILO's model of the social policy costs of HIV/AIDS in the Russian Federation."""

from explore.models.russia.model import russia

__all__ = ["russia"]
