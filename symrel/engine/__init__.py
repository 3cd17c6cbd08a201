"""Automata, decision diagrams and the sweep. Knows nothing of lifetimes."""
