"""Claim laws, claim counts and their fitting."""

from ruinbook.distributions._adapter import claim_law

__all__ = ["claim_law"]
