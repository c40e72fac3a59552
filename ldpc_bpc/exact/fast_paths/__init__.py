"""Quick proofs that need no `Problem`: for the easy frames of a block, and for sparse syndromes."""
