from django.apps import AppConfig


class StationsConfig(AppConfig):
    name = "stations"
    job_kinds = {"upload": "stations.jobs.upload.STAGES"}
