-- A null owner marks a system program. AUTOINCREMENT keeps an id from ever naming another program.
CREATE TABLE programs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    owner TEXT,
    name TEXT NOT NULL,
    version INTEGER NOT NULL,
    graph TEXT,
    digest TEXT NOT NULL,
    program TEXT NOT NULL,
    created_at TEXT NOT NULL
);
CREATE UNIQUE INDEX programs_by_name ON programs (coalesce(owner, ''), name, version);

CREATE TABLE runs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    created_at TEXT NOT NULL
);

-- `ends_at_byte` is a running total of sizes, so that what exceeds the size limit is found without a sum.
CREATE TABLE results (
    run INTEGER PRIMARY KEY REFERENCES runs (number),
    expires_at TEXT NOT NULL,
    ends_at_byte INTEGER NOT NULL,
    content BLOB NOT NULL
);
CREATE INDEX results_by_expiry ON results (expires_at);
CREATE INDEX results_by_end ON results (ends_at_byte);
