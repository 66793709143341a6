"""The operations behind `api` statements, and their catalogue."""
