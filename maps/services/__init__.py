"""What commands, pages, the API and jobs call to build, read and export an atlas."""
