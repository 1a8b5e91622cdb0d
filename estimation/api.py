from rest_framework import routers

from estimation.training import api as training

router = routers.SimpleRouter()
router.registry.extend(training.router.registry)
