"""The operators of uniform noise, to second order in the width of a cell."""
