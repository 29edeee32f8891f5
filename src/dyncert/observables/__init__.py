"""Observables: named, typed as formulas, or read from files."""
