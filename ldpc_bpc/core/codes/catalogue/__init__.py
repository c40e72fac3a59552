"""The built-in codes."""
