"""What every model has, with no `uses`."""
