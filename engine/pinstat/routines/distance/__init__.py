"""Distance analysis: nearest neighbours, K functions, assignment and matrices."""
