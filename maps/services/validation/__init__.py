"""An atlas against its stations."""
