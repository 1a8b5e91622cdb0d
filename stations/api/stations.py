from dataclasses import asdict
from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import filters, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.permissions import SAFE_METHODS, IsAuthenticatedOrReadOnly
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.settings import api_settings

from solaratlas.api.jobs import JobSerializer, accepted
from solaratlas.views import throttling
from stations import export
from stations.api import serializers
from stations.api.uploads import AnyAccept, confirmation
from stations.models import Station
from stations.models.stations import CODE_PATTERN
from stations.options import Options
from stations.services import (
    acceptance,
    downloads,
    import_stations,
    measurements,
    overviews,
    uploads,
)


class ManagersWrite(IsAuthenticatedOrReadOnly):
    def has_object_permission(self, request: Request, view: Any, station: Station) -> bool:
        if request.method == "DELETE":
            return station.may_be_deleted_by(request.user)
        return request.method in SAFE_METHODS or station.is_managed_by(request.user)


class StationViewSet(viewsets.ModelViewSet):
    """Ground stations. Anyone signed in may add one, and its managers may change it."""

    queryset = Station.objects.all()
    serializer_class = serializers.StationSerializer
    permission_classes = [ManagersWrite]
    parser_classes = [JSONParser]  # in a form, a switch that is left out would be turned off
    lookup_field = "code"
    lookup_value_regex = CODE_PATTERN
    filter_backends = [*api_settings.DEFAULT_FILTER_BACKENDS, filters.SearchFilter]
    search_fields = ["code", "name"]
    filterset_fields = {
        "is_simulated": ["exact"],
        "needs_acceptance": ["exact"],
        "latitude": ["gte", "lte"],
        "longitude": ["gte", "lte"],
    }

    def perform_create(self, serializer: Any) -> None:
        with acceptance.changes_by(self.request.user):
            serializer.save().managers.add(self.request.user)
        serializer.instance.refresh_from_db()

    def perform_update(self, serializer: Any) -> None:
        with acceptance.changes_by(self.request.user):
            serializer.save()
        serializer.instance.refresh_from_db()

    @extend_schema(responses=serializers.StationCollectionSerializer, filters=True)
    @action(detail=False)
    def geojson(self, request: Request) -> Response:
        """The stations as a GeoJSON feature collection."""
        features = [
            {
                "type": "Feature",
                "id": each["code"],
                "geometry": {"type": "Point", "coordinates": [each["longitude"], each["latitude"]]},
                "properties": each,
            }
            for each in self.get_serializer(
                self.filter_queryset(self.get_queryset()), many=True
            ).data
        ]
        return Response({"type": "FeatureCollection", "features": features})

    @extend_schema(
        request=serializers.StationTableSerializer, responses=serializers.ImportedStationsSerializer
    )
    @action(detail=False, methods=["post"], url_path="import", parser_classes=[MultiPartParser])
    def import_table(self, request: Request) -> Response:
        """Add or update stations from a table: all of its rows, or none."""
        sent = _valid(serializers.StationTableSerializer(data=request.data))
        with acceptance.changes_by(request.user):
            outcome = import_stations.add_stations(
                sent["file"], request.user, sent.get("encoding", "")
            )
        return Response(asdict(outcome))

    @extend_schema(request=serializers.NewUploadSerializer, responses={202: JobSerializer})
    @action(detail=True, methods=["post"], url_path="uploads", parser_classes=[MultiPartParser])
    def upload(self, request: Request, code: str) -> Response:
        """Send ground files. One that leaves nothing in doubt counts as soon as it is read."""
        station = self.get_object()
        sent = _valid(serializers.NewUploadSerializer(data=request.data))
        received = [
            uploads.receive(station, each.name, each, request.user) for each in sent["file"]
        ]
        job = uploads.submit(received, Options.among(sent), confirmation(sent), user=request.user)
        return accepted(job, request)

    @extend_schema(
        parameters=[serializers.MeasurementQuerySerializer],
        responses=serializers.MeasurementSerializer(many=True),
        filters=False,
    )
    @action(detail=True)
    def measurements(self, request: Request, code: str) -> Response:
        """The values that start in a period, flagged ones included."""
        station, query = self._readable(serializers.MeasurementQuerySerializer)
        table = measurements.with_flags(station, query.get("reference", ""))
        table = measurements.within(table, query.get("start"), query.get("end"))
        rows: Any = self.paginate_queryset(range(len(table)))
        return self.get_paginated_response(export.records(table.iloc[rows]))

    @extend_schema(
        parameters=[serializers.MeasuredPeriodSerializer],
        responses={(200, "text/csv"): OpenApiTypes.STR},
    )
    @action(detail=True, content_negotiation_class=AnyAccept)
    def download(self, request: Request, code: str) -> HttpResponseBase:
        """The cleaned measurements as CSV. A flagged value is left empty beside its flag."""
        station, query = self._readable(serializers.MeasuredPeriodSerializer)
        return downloads.cleaned(station, query.get("start"), query.get("end"))

    @extend_schema(
        parameters=[serializers.MeasuredPeriodSerializer],
        responses=serializers.GroundChartSerializer,
    )
    @action(detail=True)
    def chart(self, request: Request, code: str) -> Response:
        """GHI over a period, averaged as far as a chart needs."""
        station, query = self._readable(serializers.MeasuredPeriodSerializer)
        return Response(overviews.series(station, query.get("start"), query.get("end")))

    @extend_schema(responses=serializers.CompletenessSerializer)
    @action(detail=True)
    def completeness(self, request: Request, code: str) -> Response:
        """How much of each day was measured."""
        overview = overviews.of_station(self._readable(serializers.MeasuredPeriodSerializer)[0])
        names = ("start", "usable", "flagged", "ghi")
        return Response({name: overview["days"][name] if overview else [] for name in names})

    def _readable(self, query: Any) -> tuple[Station, dict[str, Any]]:
        station = self.get_object()
        if not station.shows_measurements_to(self.request.user):
            raise PermissionDenied("This station's measurements are private.")
        throttling.costly(self.request)
        return station, _valid(query(data=self.request.query_params))


def _valid(serializer: Any) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return serializer.validated_data
