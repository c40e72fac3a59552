"""The paper's branch-price-and-cut, as plugins of SCIP."""
