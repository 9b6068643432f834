"""The Dynamic Linear Topic Model: themes in dated text, with full Bayesian uncertainty."""
