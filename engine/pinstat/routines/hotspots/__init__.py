"""Hot spots among points, and how well they predict."""
