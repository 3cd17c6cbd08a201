"""The signs of formulas: proofs of inequalities, and the places where a sign changes."""
