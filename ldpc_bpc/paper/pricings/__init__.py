"""Quicker pricings than the paper's. Boxstep stabilises the master's duals; ADMM takes their place."""
