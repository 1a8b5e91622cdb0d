from django.apps import AppConfig
from django.utils.translation import gettext

from solaratlas import translation


class SolarAtlasConfig(AppConfig):
    name = "solaratlas"
    verbose_name = "Solar Atlas"

    def ready(self) -> None:
        from solaratlas import audit

        translation.use_catalogue(gettext)
        audit.watch_models()
