"""The `where` filter: an SQL condition, parsed by sqlglot and evaluated here."""
