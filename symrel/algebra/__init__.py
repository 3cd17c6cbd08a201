"""Work on bare formulas: evaluation, normal forms, integrals and printing."""
