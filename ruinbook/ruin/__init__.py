"""Ruin probabilities in the classical risk model."""
