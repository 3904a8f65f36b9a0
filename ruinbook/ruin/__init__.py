"""Ruin probabilities in the classical risk model."""

from ruinbook.ruin._bracket import RuinBounds
from ruinbook.ruin._model import RiskModel

__all__ = ["RiskModel", "RuinBounds"]
