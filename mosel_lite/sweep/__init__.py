"""Runs one model for many values of its parameters."""
