"""The decoding methods."""
