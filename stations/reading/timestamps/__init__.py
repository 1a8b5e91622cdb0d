"""From the dates and times in a file to intervals in UTC."""
