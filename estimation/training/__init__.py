"""Training methods on a region's stations: the job, the pages, the API and the admin."""
