"""Run-off triangles and claims reserves."""

from ruinbook.reserving._chain_ladder import RunOff, chain_ladder

__all__ = ["RunOff", "chain_ladder"]
