from django.apps import AppConfig


class EstimationConfig(AppConfig):
    name = "estimation"
    job_kinds = {
        "ingest": "estimation.ingesting.jobs.STAGES",
        "poll": "estimation.ingesting.jobs.FEED_STAGES",
        "terrain": "estimation.terrain_models.STAGES",
        "train": "estimation.training.jobs.STAGES",
    }
    periodic_tasks = {"poll_feeds": ("estimation.feeds.poll_due", 10)}
