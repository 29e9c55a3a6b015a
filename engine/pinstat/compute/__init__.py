"""Progress and cancel, compiled kernels, and seeded replicates."""
