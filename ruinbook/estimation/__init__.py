"""Ruin probabilities and adjustment coefficients estimated from data."""

from ruinbook.estimation._ruin_estimate import estimate_ruin

__all__ = ["estimate_ruin"]
