"""Hot spots of zones."""
