"""Distance along streets: the network, and bounded searches of it."""
