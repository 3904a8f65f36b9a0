"""Run-off triangles and claims reserves."""
