"""A graph in Apache AGE."""
