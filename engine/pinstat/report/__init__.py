"""What a routine returns, and its spelling as text and JSON."""
