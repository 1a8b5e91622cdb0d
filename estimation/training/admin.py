"""Trained models in the Django admin."""
