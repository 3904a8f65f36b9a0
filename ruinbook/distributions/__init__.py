"""Claim laws, claim counts and their fitting."""

from ruinbook.distributions._adapter import claim_law
from ruinbook.distributions._claim_law import ClaimLaw

__all__ = ["ClaimLaw", "claim_law"]
