"""Cypher's dates, times and durations, exact to the nanosecond."""
