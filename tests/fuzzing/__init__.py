"""Fuzzes the parser, the checker, the built-ins and the data readers."""
