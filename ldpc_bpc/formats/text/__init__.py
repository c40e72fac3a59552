"""Text, from its bytes to its tables: lines, then rows of cells or literal arrays, then named tables."""
