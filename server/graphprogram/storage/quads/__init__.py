"""Quads in SQL tables or in Cassandra."""
