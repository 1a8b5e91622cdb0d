"""From a sensor's own pixels to a region's cells: geometry, derived fields and scene files."""
