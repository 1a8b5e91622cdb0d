"""Checks of a ground series against the sun and against itself."""
