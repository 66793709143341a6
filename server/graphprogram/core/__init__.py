"""What every layer shares: nodes, links, a graph's schema, errors and settings."""
