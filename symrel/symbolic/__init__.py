"""Closed forms in SymPy."""
