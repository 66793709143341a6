"""Tables of nodes and edges, whichever kind of file holds them."""
