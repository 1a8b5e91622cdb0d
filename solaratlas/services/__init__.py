"""What commands, pages, the API and jobs call: the queue, backups and the checks of `doctor`."""
