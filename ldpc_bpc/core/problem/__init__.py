"""What is asked and what is answered: the problem, the checks of its input, and its status and result."""
