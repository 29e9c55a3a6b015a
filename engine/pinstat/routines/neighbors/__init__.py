"""The parts of the nearest neighbour report."""
