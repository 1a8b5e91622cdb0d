from django.apps import AppConfig
from django.db.models.signals import pre_delete


class MapsConfig(AppConfig):
    name = "maps"
    job_kinds = {
        "build": "maps.building.jobs.STAGES",
        "validate": "maps.validation.running.STAGES",
        "prune": "maps.versions.PRUNE",
        "demo": "maps.demo.jobs.STAGES",
    }

    def ready(self) -> None:
        from estimation.signals import scenes_arrived
        from maps import asking
        from stations.signals import data_changed

        scenes_arrived.connect(asking.follow_scenes)
        data_changed.connect(asking.follow_station)
        pre_delete.connect(asking.forget_station, sender="stations.Station")
