from django.apps import AppConfig

from stations.options import DESCRIPTIONS


class StationsConfig(AppConfig):
    name = "stations"
    job_kinds = {"upload": "stations.jobs.upload.STAGES"}
    option_titles = {option: title for option, (title, _help) in DESCRIPTIONS.items()}
