from django.apps import AppConfig
from django.db.models.signals import pre_delete


class MapsConfig(AppConfig):
    name = "maps"
    job_kinds = {
        "build": "maps.jobs.build.STAGES",
        "validate": "maps.jobs.validate.STAGES",
        "prune": "maps.jobs.prune.STAGES",
        "demo": "maps.jobs.demo.STAGES",
    }

    def ready(self) -> None:
        # Django allows models to be imported only once every app is loaded.
        from estimation.signals import long_term_map_read, scenes_arrived
        from maps.services import references, submit
        from stations.signals import data_changed

        scenes_arrived.connect(submit.follow_scenes)
        long_term_map_read.connect(references.keep)
        data_changed.connect(submit.follow_station)
        pre_delete.connect(submit.forget_station, sender="stations.Station")
