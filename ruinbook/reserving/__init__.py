"""Run-off triangles and claims reserves."""

from ruinbook.reserving._chain_ladder import chain_ladder

__all__ = ["chain_ladder"]
