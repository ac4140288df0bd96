"""MovieLens ratings (GroupLens; Harper and Konstan, 2015) as a matrix of users by genres."""
