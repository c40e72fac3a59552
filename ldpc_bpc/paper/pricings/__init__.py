"""Quicker pricings than the paper's. Each solves a node's LP in its own way, and SCIP's master confirms that."""
