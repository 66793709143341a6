"""The text form of a program, read and written."""
