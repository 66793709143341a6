"""The clauses that the endpoints' parameters are made of. Nothing here is slow to import."""
