"""The API endpoint at which an admin accepts a contributor's station."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import IsAdminUser
from rest_framework.request import Request
from rest_framework.response import Response

from maps.api.serializers import checked
from maps.services import acceptance
from stations.models import Station
from stations.models.stations import CODE_PATTERN
from stations.services.acceptance import accept

_DIFFERENCE = "How far the station reads above the atlas, in % of the atlas."
_LONG_TERM = "The atlas lacks these days, so its long-term means stand in."


class ComparedMonthSerializer(serializers.Serializer):
    month = serializers.DateField()
    days = serializers.IntegerField()
    measured = serializers.FloatField(help_text="kWh/m²/day.")
    expected = serializers.FloatField(help_text="kWh/m²/day.")
    difference = serializers.FloatField(allow_null=True, help_text=_DIFFERENCE)
    is_long_term = serializers.BooleanField(help_text=_LONG_TERM)


class ExpectationSerializer(serializers.Serializer):
    region = serializers.CharField(source="region.slug")
    version = serializers.IntegerField(source="atlas.number", allow_null=True)
    difference = serializers.FloatField(allow_null=True, help_text=_DIFFERENCE)
    is_long_term = serializers.BooleanField(help_text=_LONG_TERM)
    months = ComparedMonthSerializer(many=True)


class AcceptanceSerializer(serializers.Serializer):
    needs_acceptance = serializers.BooleanField()
    data_version = serializers.IntegerField()
    regions = ExpectationSerializer(many=True, help_text="Those in which it does not count yet.")


class AcceptSerializer(serializers.Serializer):
    data_version = serializers.IntegerField(
        required=False, help_text="Refuse if the station has changed since this version."
    )


@extend_schema(tags=["stations"], responses=AcceptanceSerializer)
class AcceptanceViewSet(viewsets.ViewSet):
    permission_classes = [IsAdminUser]
    lookup_field = "code"
    lookup_value_regex = CODE_PATTERN

    @action(detail=True)
    def acceptance(self, request: Request, code: str) -> Response:
        """A station that waits for an admin, beside what the published atlases expect there."""
        return _state(get_object_or_404(Station, code=code))

    @extend_schema(request=AcceptSerializer)
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, code: str) -> Response:
        """Let a station that a contributor added or moved count where it is."""
        station = get_object_or_404(Station, code=code)
        accept(station, **checked(AcceptSerializer, request.data))
        return _state(station)


def _state(station: Station) -> Response:
    state = {
        "needs_acceptance": station.needs_acceptance,
        "data_version": station.data_version,
        "regions": acceptance.expectations(station),
    }
    return Response(AcceptanceSerializer(state).data)
