"""A study as one file: exporting it, importing it, and verifying it."""
