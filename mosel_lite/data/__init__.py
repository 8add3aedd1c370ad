"""The formats behind `initializations`."""
