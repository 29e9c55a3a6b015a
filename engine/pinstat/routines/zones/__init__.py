"""Hot spots among zones."""
