"""Proofs by chains, for street networks and for demands that are too fine to list."""
