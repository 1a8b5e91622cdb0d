"""Validating an atlas against its stations' measurements."""
