"""The LP relaxation, with exact bounds: of one node by ADMM, and of 32 at once by dual ascent."""
