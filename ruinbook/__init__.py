"""Ruin probabilities of known accuracy, and the risk theory around them."""

from ruinbook._warnings import AccuracyWarning, ReliabilityWarning
from ruinbook.distributions import ClaimLaw, claim_law
from ruinbook.ruin import RiskModel

__all__ = ["AccuracyWarning", "ClaimLaw", "ReliabilityWarning", "RiskModel", "claim_law"]
