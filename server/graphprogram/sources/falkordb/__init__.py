"""A graph in FalkorDB, alone or in a Redis Cluster."""
