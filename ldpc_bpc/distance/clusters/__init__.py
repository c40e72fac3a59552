"""The cluster search, for the lightest words of a sparse H."""
