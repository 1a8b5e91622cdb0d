from typing import Any

from django.http import HttpRequest

from estimation.models import Region


def simulated_data(request: HttpRequest) -> dict[str, Any]:
    """For the notice on pages that do not say themselves whether they show simulated data."""
    return {"has_simulated_data": Region.objects.filter(is_simulated=True).exists}
