"""From RDF files to a dataset, and from a dataset to a property graph."""
