"""A graph behind the Bolt protocol: Neo4j, Memgraph or ArcadeDB."""
