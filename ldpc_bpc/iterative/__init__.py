"""Sum-product, min-sum, ordered statistics and `near-ml`: ways to find near codewords. None gives a lower bound."""
