"""The problem, what a policy is and may know, and what a run gives. Read this first."""
