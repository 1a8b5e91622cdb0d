"""The pages of regions, their satellite data and their models."""
