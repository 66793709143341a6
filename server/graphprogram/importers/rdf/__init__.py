"""The RDF importer: from files to a dataset, and from a dataset to a property graph."""
