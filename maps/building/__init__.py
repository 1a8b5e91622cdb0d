"""The build job. `jobs` lists its stages in order, and each other module is one of them."""
