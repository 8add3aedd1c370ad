"""An open interpreter for the Mosel optimisation language."""

__version__ = "0.1.0"
