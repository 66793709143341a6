"""Files and databases: their formats, connections and migrations."""
