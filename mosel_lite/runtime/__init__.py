"""The values and the state of a running model."""
