"""Outlines and districts from vector files."""
