"""The parts of the checker for distances: what a side asks, its claim, and a file for each kind of proof."""
