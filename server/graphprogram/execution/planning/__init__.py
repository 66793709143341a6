"""Deciding what a `cypher` statement sends to the graph."""
