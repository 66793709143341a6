"""Relational tables as a graph: their catalogue, the mapping to nodes and links, and each database."""
