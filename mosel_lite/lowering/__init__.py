"""Typed tree to Python bytecode."""
