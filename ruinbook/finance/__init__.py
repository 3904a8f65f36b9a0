"""Dynamic financial analysis, and average options on a lattice."""
