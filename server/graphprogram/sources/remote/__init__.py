"""What the sources on a database server share."""
