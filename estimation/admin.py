import estimation.training.admin
import estimation.web.admin  # noqa: F401
