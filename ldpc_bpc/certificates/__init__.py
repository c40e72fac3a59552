"""The certificate format, and a checker that imports no solver."""
