"""How well hot spots foretell where later incidents fall."""
