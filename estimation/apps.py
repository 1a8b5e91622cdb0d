from django.apps import AppConfig


class EstimationConfig(AppConfig):
    name = "estimation"
    job_kinds: dict[str, str] = {}
