"""One reader a format, each from a path to a `Source`, and what they share."""
