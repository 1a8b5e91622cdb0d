"""A simulated region, made of ordinary files and sent through the ordinary path."""
