"""RDF 1.2 terms, the values of their literals, and datasets."""
