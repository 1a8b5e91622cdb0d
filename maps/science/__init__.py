"""The atlas's arithmetic on plain arrays. Nothing here imports Django."""
