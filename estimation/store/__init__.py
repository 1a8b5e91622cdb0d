"""The files that hold scenes and what is derived from them."""
