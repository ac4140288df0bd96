"""Users' files and frames, read as matrices."""
