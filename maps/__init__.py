"""Atlases: layers, tiles, exports and validation."""
