"""The two front ends of pinstat: the command line and the window."""
