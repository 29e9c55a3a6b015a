"""What a routine returns, and its form as text and JSON."""
