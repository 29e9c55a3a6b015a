"""Finding the points that lie near one another, without a table of all pairs."""
