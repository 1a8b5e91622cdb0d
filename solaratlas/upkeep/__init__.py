"""Looking after an installation: backup, diagnosis and clean-up."""
