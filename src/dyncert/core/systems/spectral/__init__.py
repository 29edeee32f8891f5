"""Ruelle resonances of maps with full analytic branches (docs/proofs/resonances.md)."""
