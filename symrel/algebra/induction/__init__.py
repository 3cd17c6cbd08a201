"""Proofs for all values of some counts, which leave finitely many of them to be checked."""
