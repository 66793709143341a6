-- A null owner marks a system program. The signature covers the columns before it, which never change.
CREATE TABLE programs (
    id BIGINT PRIMARY KEY,
    owner TEXT,
    name TEXT NOT NULL,
    version INTEGER NOT NULL,
    graph TEXT,
    digest TEXT NOT NULL,
    program TEXT NOT NULL,
    created_at TEXT NOT NULL,
    key_id TEXT,
    signature TEXT,
    shared INTEGER NOT NULL DEFAULT 0,
    retired_at TEXT
);
CREATE UNIQUE INDEX programs_by_name ON programs (coalesce(owner, ''), name, version);

-- An empty holder means every user: an admin published it.
CREATE TABLE tools (
    holder TEXT NOT NULL,
    name TEXT NOT NULL,
    program BIGINT NOT NULL REFERENCES programs (id),
    PRIMARY KEY (holder, name)
);

-- `record` is a RunRecord as JSON.
CREATE TABLE runs (
    number BIGINT PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    graph TEXT NOT NULL,
    record TEXT NOT NULL
);
CREATE INDEX runs_by_owner ON runs (owner, number);

CREATE TABLE run_programs (
    program BIGINT NOT NULL,
    run BIGINT NOT NULL REFERENCES runs (number),
    PRIMARY KEY (program, run)
);

-- `ends_at_byte` is a running total of sizes, so that what exceeds the size limit is found without a sum.
-- `content` is a StoredRun as JSON, compressed with zlib.
CREATE TABLE results (
    run BIGINT PRIMARY KEY REFERENCES runs (number),
    expires_at TEXT NOT NULL,
    ends_at_byte BIGINT NOT NULL,
    content BLOB NOT NULL
);
CREATE INDEX results_by_expiry ON results (expires_at);
CREATE INDEX results_by_end ON results (ends_at_byte);

-- A revoked token stays, because having had one is what makes the server ask for them.
CREATE TABLE tokens (
    id BIGINT PRIMARY KEY,
    holder TEXT NOT NULL,
    admin INTEGER NOT NULL,
    hash TEXT NOT NULL UNIQUE,
    created_at TEXT NOT NULL,
    revoked_at TEXT
);

CREATE TABLE graphs (name TEXT PRIMARY KEY, url TEXT NOT NULL);

-- `users` is a JSON list. A graph with no row here is open to every user.
CREATE TABLE graph_access (graph TEXT PRIMARY KEY, users TEXT NOT NULL);
