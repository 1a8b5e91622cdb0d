from rest_framework import routers

from maps.api import reading, versions

_REGION = r"regions/(?P<slug>[-a-zA-Z0-9_]+)"

router = routers.SimpleRouter()
router.register(f"{_REGION}/atlases", versions.AtlasViewSet, basename="atlas")
router.register(_REGION, reading.PublishedViewSet, basename="published")
router.register(_REGION, versions.ManagingViewSet, basename="managing")
