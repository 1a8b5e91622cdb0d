"""What the readers share: their interface, netCDF, CF layouts, projections, periods and units."""
