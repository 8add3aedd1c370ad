"""Plots, drawn into SVG files."""
