"""What the routines that study a variable of zones share."""
