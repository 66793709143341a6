"""Notarized programs and the history of runs."""
