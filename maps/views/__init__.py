"""The atlas's pages and files."""
