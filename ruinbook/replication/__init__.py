"""The ledger that gives each number a source prints a verdict."""
