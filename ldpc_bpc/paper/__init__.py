"""The paper's methods, in its order."""
