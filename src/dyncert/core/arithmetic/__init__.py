"""Balls, float intervals and their rounding."""
