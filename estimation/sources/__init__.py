"""Where satellite files come from: folders, uploads and NOAA's buckets, once or by polling."""
