"""Ground stations, their uploaded files and their measurements."""
