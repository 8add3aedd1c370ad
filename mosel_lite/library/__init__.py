"""The built-in routines, a file for each Mosel module."""
