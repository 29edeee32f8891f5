"""Meshes, degrees and candidates. The proofs check all that is found here."""
