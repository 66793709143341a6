"""Small, bounded, read-only programs that run next to a graph."""
