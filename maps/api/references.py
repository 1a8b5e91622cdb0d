"""API endpoints that list, score and delete a region's reference layers."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, viewsets
from rest_framework import serializers as s
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maps.api.serializers import Number
from maps.models import ReferenceLayer
from maps.services import descriptions, reference_scores, references
from maps.services.access import region_at
from solaratlas.views import throttling


class ReferenceLayerSerializer(s.Serializer):
    id = s.IntegerField()
    product = s.CharField()
    name = s.CharField()
    credit = s.CharField()
    variable = s.CharField()
    step = s.CharField()
    period = s.CharField()
    title = s.CharField()
    unit = s.CharField()
    days = s.FloatField()
    simulated = s.BooleanField()
    cog = s.URLField()
    tilejson = s.URLField()
    tiles = s.CharField()


class LongTermErrorsSerializer(s.Serializer):
    n = s.IntegerField()
    mean = Number(allow_null=True, help_text="Measured, in kWh/m²/day.")
    mbe = Number(allow_null=True)
    rmbe = Number(allow_null=True, help_text="%")
    rmse = Number(allow_null=True)
    rrmse = Number(allow_null=True, help_text="%")


class StationScoresSerializer(s.Serializer):
    station = s.CharField(source="station.code")
    years = s.ListField(child=s.IntegerField(), help_text="The first and last that it measured.")
    reference = LongTermErrorsSerializer()
    atlas = LongTermErrorsSerializer()


class ReferenceScoresSerializer(s.Serializer):
    product = s.CharField()
    variable = s.CharField(source="variable.name")
    step = s.CharField()
    reference = LongTermErrorsSerializer()
    atlas = LongTermErrorsSerializer(help_text="On the same pairs; n is 0 without such layers.")
    stations = StationScoresSerializer(many=True)


class ReferenceReportSerializer(s.Serializer):
    note = s.CharField()
    simulated = s.BooleanField()
    results = ReferenceScoresSerializer(many=True)


@extend_schema(tags=["atlas"])
class ReferenceViewSet(mixins.DestroyModelMixin, viewsets.GenericViewSet):
    """Long-term maps of other products. An ingest adds them."""

    queryset = ReferenceLayer.objects.none()
    serializer_class = ReferenceLayerSerializer
    lookup_value_regex = "[0-9]{1,9}"
    filter_backends = []

    def get_queryset(self) -> Any:
        if getattr(self, "swagger_fake_view", False):
            return self.queryset
        return region_at(self.request, self.kwargs["slug"]).reference_layers.all()

    def list(self, request: Request, slug: str) -> Response:
        """The region's reference layers, with the URLs of their files."""
        found: Any = references.listing(region_at(request, slug))
        page: Any = self.paginate_queryset(found)
        return self.get_paginated_response([descriptions.reference(request, one) for one in page])

    @extend_schema(responses=ReferenceReportSerializer)
    @action(detail=False, pagination_class=None)
    def scores(self, request: Request, slug: str) -> Response:
        """Their errors, and the atlas's, against each station's long-term means."""
        region = region_at(request, slug)
        throttling.costly(request)
        report = {
            "note": reference_scores.CAVEAT,
            "simulated": region.is_simulated,
            "results": reference_scores.score(region),
        }
        return Response(ReferenceReportSerializer(report).data)
