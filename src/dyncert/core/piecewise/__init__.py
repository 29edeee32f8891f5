"""Domains, pieces, monotone branches and functions of bounded variation."""
