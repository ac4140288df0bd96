"""What every other folder needs, and is no mathematics."""
