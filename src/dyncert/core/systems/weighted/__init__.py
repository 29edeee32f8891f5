"""Weighted transfer operators: entropy, pressure, large deviations, and maps with holes."""
