from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, routers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import IsAdminUser
from rest_framework.request import Request
from rest_framework.response import Response

from estimation.api import training_serializers as shapes
from estimation.methods import parse_settings
from estimation.models import Region, TrainedModel
from solaratlas.api.jobs import JobSerializer, accepted
from solaratlas.views import throttling


@extend_schema(tags=["models"])
class MethodViewSet(viewsets.ViewSet):
    """The methods and their settings."""

    @extend_schema(responses=shapes.MethodSerializer(many=True))
    def list(self, request: Request) -> Response:
        from estimation.services.descriptions import every_method  # slow to import

        return Response(every_method())


@extend_schema(tags=["models"])
class TrainedModelViewSet(mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet):
    """A region's trained models, newest first, with their held-out scores."""

    queryset = TrainedModel.objects.none()
    lookup_value_regex = "[0-9]{1,15}"
    filterset_fields = ["method"]

    def region(self) -> Region:
        visible = Region.objects.visible_to(self.request.user)
        return get_object_or_404(visible, slug=self.kwargs["slug"])

    def get_queryset(self) -> Any:
        if getattr(self, "swagger_fake_view", False):
            return self.queryset
        return self.region().trained_models.with_scene_counts().select_related("source")

    def get_serializer_class(self) -> Any:
        is_detail = self.action == "retrieve"
        return shapes.TrainedModelDetailSerializer if is_detail else shapes.TrainedModelSerializer

    def paginate_queryset(self, queryset: Any) -> Any:
        page, stations = super().paginate_queryset(queryset), self.region().stations()
        for model in page or []:
            model.why_out_of_date = model.changes(stations)
        return page

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        throttling.costly(request)
        return super().retrieve(request, *args, **kwargs)

    @extend_schema(request=shapes.TrainingSerializer, responses={202: JobSerializer})
    def create(self, request: Request, slug: str) -> Response:
        """Train and score one method, or with `all` every one that the data allows."""
        # Slow to import.
        from estimation.forms import training
        from estimation.services import submit_training

        region, asked = self.region(), shapes.TrainingSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        given = asked.validated_data
        job = submit_training.submit(
            region,
            given["method"],
            source=given.get("source"),
            options=parse_settings(given.get("settings", [])),
            hold_out=given.get("hold_out", ""),
            user=request.user,
            **training.uploaded_studies(given),
        )
        return accepted(job, request)

    @extend_schema(responses=shapes.TrainedModelSerializer(many=True), filters=False)
    @action(detail=False, pagination_class=None)
    def leaderboard(self, request: Request, slug: str) -> Response:
        """The newest model of each kind, with the best held-out score first."""
        from estimation.services import model_selection  # slow to import

        best_first, _step = model_selection.ranked(model_selection.current_models(self.region()))
        return Response(self.get_serializer(best_first, many=True).data)

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=True)
    def estimates(self, request: Request, slug: str, pk: str) -> HttpResponse:
        """Its held-out estimates: `station,start,end,ghi` and any quantiles."""
        from estimation.services import downloads  # slow to import

        throttling.costly(request)
        return downloads.estimates(self.get_object())

    @extend_schema(
        parameters=[OpenApiParameter("source", description="Needed where there are several.")],
        responses={(200, "application/zip"): OpenApiTypes.BINARY},
    )
    @action(detail=False, permission_classes=[IsAdminUser])
    def study(self, request: Request, slug: str) -> HttpResponse:
        """The satellite and ground data at the region's stations, as a zipped study folder."""
        from estimation.services import downloads  # slow to import

        return downloads.study(self.region(), request.query_params.get("source"))


router = routers.SimpleRouter()
router.register("methods", MethodViewSet, basename="method")
router.register("regions/(?P<slug>[-a-zA-Z0-9_]+)/models", TrainedModelViewSet, "region-models")
