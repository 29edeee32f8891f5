"""The exact problem, and the hypotheses proved about it."""
