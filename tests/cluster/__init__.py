"""A package, so that its cluster can end with its last test."""
