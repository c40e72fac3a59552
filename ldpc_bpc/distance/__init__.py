"""Minimum distances and weight spectra."""
