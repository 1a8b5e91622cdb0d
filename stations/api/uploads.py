from typing import Any

from django.http import HttpResponseBase
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound, PermissionDenied
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import IsAuthenticated, IsAuthenticatedOrReadOnly
from rest_framework.request import Request
from rest_framework.response import Response

from solaratlas.api.jobs import JobSerializer, accepted
from stations.api import serializers
from stations.models import Exclusion, Upload
from stations.models.stations import managed_by, showing_measurements_to
from stations.options import Options
from stations.services import downloads, exclusions, overviews, uploads


class AnyAccept(DefaultContentNegotiation):
    """For files: whatever type the client asks for, an error is JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


def confirmation(sent: dict[str, Any]) -> uploads.Confirm:
    return uploads.Confirm.NEVER if sent["preview"] else uploads.Confirm.IF_SURE


class StationFilter(filters.FilterSet):
    station = filters.CharFilter("station__code")


class UploadFilter(StationFilter):
    job = filters.NumberFilter(max_value=2**62, decimal_places=0)
    state = filters.CharFilter()


class UploadViewSet(viewsets.ReadOnlyModelViewSet):
    """The ground files of the stations that you manage. Send new ones to a station's `uploads`."""

    serializer_class = serializers.UploadSerializer
    permission_classes = [IsAuthenticated]
    filterset_class = UploadFilter

    def get_queryset(self) -> Any:
        own = managed_by(self.request.user)
        return Upload.objects.filter(station__in=own).select_related("station")

    @extend_schema(responses=serializers.UploadPreviewSerializer)
    @action(detail=True)
    def preview(self, request: Request, pk: str) -> Response:
        """The first rows and the charts of its latest reading."""
        if not (preview := overviews.of_upload(self.get_object())):
            raise NotFound("The file has not been read.")
        return Response(preview)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True, content_negotiation_class=AnyAccept)
    def original(self, request: Request, pk: str) -> HttpResponseBase:
        """The file as it was sent."""
        return downloads.original(self.get_object())

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        """Use the file as it was read, despite any doubts."""
        uploads.accept(upload := self.get_object())
        return Response(self.get_serializer(upload).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Stop using the file. It is kept, and can be confirmed again."""
        uploads.withdraw(upload := self.get_object())
        return Response(self.get_serializer(upload).data)

    @extend_schema(request=serializers.RereadSerializer, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def read(self, request: Request, pk: str) -> Response:
        """Read the file again with these options in place of the earlier ones."""
        upload, sent = self.get_object(), serializers.RereadSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        options, confirm = Options.among(sent.validated_data), confirmation(sent.validated_data)
        job = uploads.submit([upload], options, confirm, user=request.user, afresh=True)
        return accepted(job, request)


class ExclusionViewSet(
    mixins.CreateModelMixin, mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet
):
    """Periods whose measurements are kept out of training and validation."""

    serializer_class = serializers.ExclusionSerializer
    permission_classes = [IsAuthenticatedOrReadOnly]
    filterset_class = StationFilter

    def get_queryset(self) -> Any:
        shown = showing_measurements_to(self.request.user)
        return Exclusion.objects.filter(station__in=shown).select_related("station")

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = exclusions.exclude(
            user=self.request.user, **serializer.validated_data
        )

    def perform_destroy(self, instance: Exclusion) -> None:
        if not instance.station.is_managed_by(self.request.user):
            raise PermissionDenied
        instance.delete()
