"""Commands and everything that is drawn on a terminal."""
