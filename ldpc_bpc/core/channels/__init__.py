"""Channels, and seeded frames sent through them."""
