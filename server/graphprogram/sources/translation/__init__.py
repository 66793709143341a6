"""What the translations of a user's query share: the Cypher writer, its rewrites, and refusals."""
