from django.apps import AppConfig


class EstimationConfig(AppConfig):
    name = "estimation"
    job_kinds = {
        "ingest": "estimation.ingesting.STAGES",
        "poll": "estimation.feeds.STAGES",
        "terrain": "estimation.terrain_models.STAGES",
        "train": "estimation.training.jobs.STAGES",
    }
    periodic_tasks = {"poll_feeds": ("estimation.feeds.poll_due", 10)}
