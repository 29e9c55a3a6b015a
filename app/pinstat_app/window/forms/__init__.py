"""Forms that are generated from settings."""
