"""From a file's bytes to columns of text and numbers. Nothing here knows about the sun."""
