"""The stages of the jobs on ground data."""
