"""Stored files, by key."""
