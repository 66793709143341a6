"""A run's result, a page at a time."""
