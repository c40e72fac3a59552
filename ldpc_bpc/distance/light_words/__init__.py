"""Ways to find light words, which give a distance its upper bound."""
