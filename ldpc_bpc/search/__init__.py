"""Exact search: the tree on the Lagrangian bound, and ordered enumeration."""
