"""What a run checks of users' code, so that it gives a right number or none."""
