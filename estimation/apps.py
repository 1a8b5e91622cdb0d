from django.apps import AppConfig


class EstimationConfig(AppConfig):
    name = "estimation"
    job_kinds = {
        "ingest": "estimation.ingesting.STAGES",
        "train": "estimation.training.jobs.STAGES",
    }
