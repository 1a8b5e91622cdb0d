from estimation.models.feeds import Feed
from estimation.models.files import Outcome, SatelliteFile
from estimation.models.regions import Region
from estimation.models.scenes import Doubt, Scene, Source
from estimation.models.trained import TrainedModel

__all__ = [
    "Doubt",
    "Feed",
    "Outcome",
    "Region",
    "SatelliteFile",
    "Scene",
    "Source",
    "TrainedModel",
]
