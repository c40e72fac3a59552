"""Codes, GF(2) algebra, constructions and channels."""
