"""Quads in SQL tables, which are the same in a graph file and in the store."""
