"""Imported graphs, queried by KGLite in worker processes."""
