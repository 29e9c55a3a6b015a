"""Centres, spreads and directions."""
