"""Loops compiled with numba. Their callers check the shapes; a test holds each to a plain form."""
