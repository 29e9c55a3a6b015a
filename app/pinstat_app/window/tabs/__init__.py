"""The six tabs on which an analysis is set up."""
