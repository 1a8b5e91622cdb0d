from django.apps import AppConfig
from django.utils.translation import gettext

from solaratlas import translation


class SolarAtlasConfig(AppConfig):
    name = "solaratlas"
    verbose_name = "Solar Atlas"
    job_kinds = {"clean_up": "solaratlas.upkeep.cleaning.STAGES"}
    periodic_tasks = {"clean_up": ("solaratlas.upkeep.cleaning.ask_if_due", 3600)}

    def ready(self) -> None:
        from solaratlas import audit

        translation.use_catalogue(gettext)
        audit.watch_models()
