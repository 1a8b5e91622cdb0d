"""Files for download. Each states its units, time convention and credit."""
