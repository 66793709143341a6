"""The importers, which read users' files into a graph."""
