"""Solving, as the module mmxprs offers it."""
