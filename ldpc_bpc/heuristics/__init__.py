"""Ways to find near codewords. Nothing here proves anything."""
