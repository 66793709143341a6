"""Finding nodes by meaning and by their words: embedders, indexes, and the search that joins them."""
