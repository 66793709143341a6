-- The history's retention deletes by run.
CREATE INDEX run_programs_by_run ON run_programs (run);

-- For a graph of tables, its mapping as TOML.
ALTER TABLE graphs ADD COLUMN mapping TEXT;
