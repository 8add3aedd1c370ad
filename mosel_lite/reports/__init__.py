"""Results as data, for the command line, the REPL and Python."""
