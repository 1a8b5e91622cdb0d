"""What commands, pages, the API and jobs call to keep regions, scenes and models."""
