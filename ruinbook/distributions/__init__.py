"""Claim laws, claim counts and their fitting."""
