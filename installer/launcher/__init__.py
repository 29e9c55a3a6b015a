"""The work behind launch.py. It runs before anything is installed: standard library only."""
