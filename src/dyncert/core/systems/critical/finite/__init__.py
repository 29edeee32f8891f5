"""Maps whose critical orbits are finite and repelling (docs/proofs/finite-orbits.md)."""
