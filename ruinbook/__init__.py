"""Ruin probabilities of known accuracy, and the risk theory around them."""

from ruinbook._warnings import AccuracyWarning, ReliabilityWarning

__all__ = ["AccuracyWarning", "ReliabilityWarning"]
