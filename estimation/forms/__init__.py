"""The forms of the region and training pages."""
