"""Enumeration over information sets, for codes with heavy checks or few dimensions."""
