"""What commands, pages, the API and jobs call to store and read ground data."""
