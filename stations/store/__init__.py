"""The files that hold the stations' series."""
