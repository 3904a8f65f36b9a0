"""Ruin probabilities of known accuracy, and the risk theory around them."""

from ruinbook._warnings import AccuracyWarning, ReliabilityWarning
from ruinbook.distributions import ClaimLaw, claim_law

__all__ = ["AccuracyWarning", "ClaimLaw", "ReliabilityWarning", "claim_law"]
