"""From the rows of a file to points that can be analysed."""
