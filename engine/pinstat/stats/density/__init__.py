"""Kernel density: weighted points spread over the cells of a grid."""
