"""The LP relaxation of decoding: local codewords, cuts, ADMM and the Lagrangian bound."""
