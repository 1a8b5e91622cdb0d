from estimation.models.feeds import Feed, FeedKind
from estimation.models.files import Outcome, SatelliteFile
from estimation.models.regions import Region
from estimation.models.scenes import Scene, Source, SourceKind, Timing
from estimation.models.trained import TrainedModel

__all__ = [
    "Feed",
    "FeedKind",
    "Outcome",
    "Region",
    "SatelliteFile",
    "Scene",
    "Source",
    "SourceKind",
    "Timing",
    "TrainedModel",
]
