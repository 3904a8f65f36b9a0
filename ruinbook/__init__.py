"""Ruin probabilities of known accuracy, and the risk theory around them."""
