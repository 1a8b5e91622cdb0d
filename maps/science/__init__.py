"""The atlas's arithmetic on plain arrays. Nothing here imports Django."""

DAYS_IN_MONTH = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)  # in the long term
