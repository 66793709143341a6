"""The read-only Cypher parser, the analysis of a query, and edits to it. No I/O."""
