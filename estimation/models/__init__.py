from estimation.models.regions import Region
from estimation.models.scenes import Scene, Source
from estimation.models.trained import TrainedModel

__all__ = ["Region", "Scene", "Source", "TrainedModel"]
