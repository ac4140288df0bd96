"""What a sweep will cost, found without running it."""
