from django.apps import AppConfig


class EstimationConfig(AppConfig):
    name = "estimation"
    job_kinds = {
        "ingest": "estimation.jobs.ingest.STAGES",
        "poll": "estimation.jobs.ingest.FEED_STAGES",
        "terrain": "estimation.jobs.terrain.STAGES",
        "train": "estimation.jobs.train.STAGES",
    }
    doctor_checks = {"sources": "estimation.services.ingest.doubts.check_sources"}
    periodic_tasks = {"poll_feeds": ("estimation.services.feeds.poll_due", 10)}
