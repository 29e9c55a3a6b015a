"""Clusters of incidents."""
