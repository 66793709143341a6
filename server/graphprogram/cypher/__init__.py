"""The read-only Cypher parser, questions about a query, and edits to its text. No I/O."""
