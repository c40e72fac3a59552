"""Sparse syndromes, such as a quantum memory's shots, solved one group of violated checks at a time."""
