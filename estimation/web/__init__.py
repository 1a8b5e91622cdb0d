"""Pages, API and admin for regions and their satellite data."""
