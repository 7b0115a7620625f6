"""Fit the model to a network's mean degree and GRC."""
