from stations.models.exclusions import Exclusion as Exclusion
from stations.models.stations import Station as Station
from stations.models.uploads import SeriesKind as SeriesKind
from stations.models.uploads import Upload as Upload
from stations.models.uploads import UploadState as UploadState
