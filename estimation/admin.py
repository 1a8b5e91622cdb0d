import estimation.training.admin  # noqa: F401
