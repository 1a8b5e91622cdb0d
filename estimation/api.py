from rest_framework import routers

from estimation.training import api as training
from estimation.web import api as regions

router = routers.SimpleRouter()
router.registry.extend([*regions.router.registry, *training.router.registry])
