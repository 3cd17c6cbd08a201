"""Numbers from the sweep: curves, moments, quantiles, samples and tables."""
