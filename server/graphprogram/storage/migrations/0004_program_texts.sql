-- The text that a program was notarized from, with its comments and layout. It is not signed.
CREATE TABLE program_texts (
    program BIGINT PRIMARY KEY REFERENCES programs (id),
    text TEXT NOT NULL
);
