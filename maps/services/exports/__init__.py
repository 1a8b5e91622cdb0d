"""Files for people to take away. Each states its units, time convention and credit."""
