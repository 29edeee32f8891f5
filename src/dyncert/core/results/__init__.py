"""Enclosures and results."""
