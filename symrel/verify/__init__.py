"""Verdicts on printed results, with counterexamples and diagnoses."""
