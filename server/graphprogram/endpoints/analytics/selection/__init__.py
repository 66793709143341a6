"""The selection of vertices by `from`, `match` and `search`."""
