"""The rules. Each is a function from a Subject to issues, listed in `validator.RULES`."""
