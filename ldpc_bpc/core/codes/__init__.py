"""Codes, their Tanner graphs and symmetries, and the built-in ones."""
