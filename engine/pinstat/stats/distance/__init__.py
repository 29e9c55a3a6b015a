"""Statistics of the distances between points."""
