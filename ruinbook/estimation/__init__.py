"""Ruin probabilities and adjustment coefficients estimated from data."""
