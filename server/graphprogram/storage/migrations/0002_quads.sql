-- RDF datasets. A graph file that holds one has these same tables, with one collection.
-- `version` is null until the whole collection has been written. `namespaces` is JSON: `prefixes` and `base`.
CREATE TABLE rdf_collections (
    number BIGINT PRIMARY KEY,
    name TEXT NOT NULL,
    version TEXT,
    namespaces TEXT NOT NULL
);

-- `term` is the Term as JSON, and `hash` stands for it in the index, since a literal can be of any length.
-- A quoted triple has the ids of its parts, and a comparable literal its family and approximate size.
CREATE TABLE rdf_terms (
    collection BIGINT NOT NULL,
    id BIGINT NOT NULL,
    hash BIGINT NOT NULL,
    term TEXT NOT NULL,
    s BIGINT,
    p BIGINT,
    o BIGINT,
    family TEXT,
    magnitude DOUBLE PRECISION
);
CREATE UNIQUE INDEX rdf_terms_by_id ON rdf_terms (collection, id);
CREATE INDEX rdf_terms_by_hash ON rdf_terms (collection, hash);
CREATE INDEX rdf_terms_by_s ON rdf_terms (collection, s) WHERE s IS NOT NULL;
CREATE INDEX rdf_terms_by_p ON rdf_terms (collection, p) WHERE p IS NOT NULL;
CREATE INDEX rdf_terms_by_o ON rdf_terms (collection, o) WHERE o IS NOT NULL;

-- `layers` has the bit 1 for a quad as it is asked about, and 2 for one as it was written.
CREATE TABLE rdf_quads (
    collection BIGINT NOT NULL,
    s BIGINT NOT NULL,
    p BIGINT NOT NULL,
    o BIGINT NOT NULL,
    g BIGINT NOT NULL,
    layers INTEGER NOT NULL
);
CREATE INDEX rdf_spog ON rdf_quads (collection, s, p, o, g);
CREATE INDEX rdf_posg ON rdf_quads (collection, p, o, s, g);
CREATE INDEX rdf_ospg ON rdf_quads (collection, o, s, p, g);
CREATE INDEX rdf_gspo ON rdf_quads (collection, g, s, p, o);
CREATE INDEX rdf_gpos ON rdf_quads (collection, g, p, o, s);
CREATE INDEX rdf_gosp ON rdf_quads (collection, g, o, s, p);
