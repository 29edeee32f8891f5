"""Maps with a neutral fixed point, through their first return (docs/proofs/induced.md)."""
