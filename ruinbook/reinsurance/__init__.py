"""Reinsurance treaties and optimal retentions."""
