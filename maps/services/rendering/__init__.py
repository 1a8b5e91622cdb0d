"""Layers and validation as pictures."""
