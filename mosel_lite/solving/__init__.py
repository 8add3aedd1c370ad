"""Matrices, solvers and matrix files."""
