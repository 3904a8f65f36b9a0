"""Readers of claims files, and the data sets that ship with the package."""
