"""Exact formulas: building, calculus, evaluation, deciding, reading and printing."""
