import sys
from pathlib import Path

# The launcher is not installed with the project; launch.py finds it the same way.
sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
