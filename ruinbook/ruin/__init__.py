"""Ruin probabilities in the classical risk model."""

from ruinbook.ruin._model import RiskModel

__all__ = ["RiskModel"]
