"""The stages of the jobs on satellite data and models."""
