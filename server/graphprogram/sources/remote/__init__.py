"""The parts that all sources on a database server share."""
