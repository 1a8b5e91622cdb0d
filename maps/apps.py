from django.apps import AppConfig


class MapsConfig(AppConfig):
    name = "maps"
    job_kinds: dict[str, str] = {}
