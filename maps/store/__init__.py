"""The files that hold layers."""
