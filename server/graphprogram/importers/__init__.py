"""Reading users' files into a graph."""
