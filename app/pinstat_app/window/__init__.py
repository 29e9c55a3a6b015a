"""The window: tabs, forms, map, tables and graphs."""
