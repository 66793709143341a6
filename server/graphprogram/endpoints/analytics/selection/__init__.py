"""From `from`, `match` and `search` to the vertices that they mean."""
