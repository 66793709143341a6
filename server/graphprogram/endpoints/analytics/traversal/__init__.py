"""The algorithms. Each takes a whole frontier in a step, so it is the same on every source."""
