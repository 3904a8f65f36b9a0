"""Distributions of total claims, and bounds on their approximations."""
