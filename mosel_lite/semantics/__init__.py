"""Syntax tree to typed tree: names, types and overloads."""
