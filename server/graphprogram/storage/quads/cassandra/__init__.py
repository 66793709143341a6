"""Quads in Cassandra. A version is written once, under an id of its own, and then published by name."""
