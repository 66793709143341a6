"""The query planner, which decides what a `cypher` statement sends to the graph."""
