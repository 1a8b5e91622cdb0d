from rest_framework import routers

from stations.api.stations import StationViewSet
from stations.api.uploads import ExclusionViewSet, UploadViewSet

router = routers.SimpleRouter()
router.register("stations", StationViewSet, basename="station")
router.register("uploads", UploadViewSet, basename="upload")
router.register("exclusions", ExclusionViewSet, basename="exclusion")
