"""The stages of the jobs on atlases."""
