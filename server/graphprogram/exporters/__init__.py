"""A result as text, a file or a picture."""
