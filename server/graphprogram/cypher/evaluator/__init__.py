"""Our own evaluator, which computes as Neo4j 5 does what an engine would get wrong."""
