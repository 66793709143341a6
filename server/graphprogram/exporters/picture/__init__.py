"""A run as a picture: what is drawn, where, and the pages that show it."""
