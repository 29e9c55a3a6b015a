"""Dates: their parsing, a file's column of them, and the period that a filter stands for."""
