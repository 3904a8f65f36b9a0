"""Ruin probabilities in the classical risk model."""

from ruinbook.ruin._approximations import approximate_ruin
from ruinbook.ruin._bracket import RuinBounds
from ruinbook.ruin._model import RiskModel
from ruinbook.ruin._monte_carlo import SimulatedProbability
from ruinbook.ruin._paths import SurplusPaths
from ruinbook.ruin._product_integration import product_integration
from ruinbook.ruin._rare_events import simulate_ruin, simulate_total_tail
from ruinbook.ruin._series import adjustment_series
from ruinbook.ruin._translated_gamma import TranslatedGammaProcess

__all__ = [
    "RiskModel",
    "RuinBounds",
    "SimulatedProbability",
    "SurplusPaths",
    "TranslatedGammaProcess",
    "adjustment_series",
    "approximate_ruin",
    "product_integration",
    "simulate_ruin",
    "simulate_total_tail",
]
