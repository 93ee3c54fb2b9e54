"""Run a fish removal study as a matrix and as individual fish."""
