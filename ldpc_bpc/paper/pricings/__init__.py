"""Quicker pricings than the paper's own."""
