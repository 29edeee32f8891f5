"""Maps with critical points."""
