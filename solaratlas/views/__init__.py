"""The parts of the site that belong to no app."""
