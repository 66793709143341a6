"""The compiler from Cypher to SQL, for Apache AGE and for tables that are queried where they lie."""
