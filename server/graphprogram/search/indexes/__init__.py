"""Where the texts and vectors of a graph are kept for search."""
