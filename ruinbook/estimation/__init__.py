"""Ruin probabilities and adjustment coefficients estimated from data."""

from ruinbook.estimation._adjustment_estimate import estimate_adjustment_coefficient
from ruinbook.estimation._asymptotics import (
    AdjustmentAsymptotics,
    adjustment_asymptotics,
    ruin_estimator_variances,
)
from ruinbook.estimation._capital_estimate import estimate_capital
from ruinbook.estimation._covers import CoverComparison, compare_covers
from ruinbook.estimation._estimate import Estimate
from ruinbook.estimation._ruin_estimate import estimate_ruin
from ruinbook.estimation._studies import (
    CoverageStudy,
    coverage_study,
    simulate_adjustment_estimates,
)

__all__ = [
    "AdjustmentAsymptotics",
    "CoverComparison",
    "CoverageStudy",
    "Estimate",
    "adjustment_asymptotics",
    "compare_covers",
    "coverage_study",
    "estimate_adjustment_coefficient",
    "estimate_capital",
    "estimate_ruin",
    "ruin_estimator_variances",
    "simulate_adjustment_estimates",
]
