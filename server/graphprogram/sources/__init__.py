"""The graphs that programs read, behind one protocol."""
