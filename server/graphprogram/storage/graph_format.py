"""The layout of a graph file. It is a SQLite database that is written once and then only read."""

APPLICATION_ID = 0x47505247  # "GPRG"
FORMAT_VERSION = 1

# `row` numbers start at 1 and follow the order of the imported files. `labels` is a JSON list, and
# `properties` is in the form of `stored_values`. A vector is little-endian float32.
# An RDF graph also has the tables of `migrations/0002_quads.sql`.
# `meta` holds `version`, `imported_at`, `schema` (a GraphSchema), and what the importer adds.
TABLES = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE nodes (
    row INTEGER PRIMARY KEY, id TEXT NOT NULL, labels TEXT NOT NULL, properties TEXT NOT NULL
);
CREATE TABLE edges (
    row INTEGER PRIMARY KEY, source INTEGER NOT NULL, type TEXT NOT NULL, target INTEGER NOT NULL,
    properties TEXT NOT NULL
);
CREATE TABLE vectors (
    node INTEGER NOT NULL, key TEXT NOT NULL, vector BLOB NOT NULL, PRIMARY KEY (key, node)
);
"""

INDEXES = """
CREATE UNIQUE INDEX nodes_by_id ON nodes (id);
CREATE INDEX edges_by_source ON edges (source);
CREATE INDEX edges_by_target ON edges (target);
"""
