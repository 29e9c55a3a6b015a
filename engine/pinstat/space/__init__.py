"""Units, coordinate systems, distances, the study area and the reference grid."""
