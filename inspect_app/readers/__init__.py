"""A file to one table of readings."""
