"""Regions, satellite scenes, and the methods that turn scenes into irradiance."""
