"""Maps with additive noise (docs/proofs/noise.md)."""
