"""Maps with an expanding iterate (docs/proofs/quantities.md)."""
