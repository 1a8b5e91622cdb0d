"""API endpoints that follow, cancel and retry jobs."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import IsAuthenticated, IsAuthenticatedOrReadOnly
from rest_framework.request import Request
from rest_framework.response import Response

from solaratlas.api.permissions import AdminOrReadOnly
from solaratlas.errors import InputError
from solaratlas.models import Job, LogLine
from solaratlas.services import integrity, queue


class JobSerializer(serializers.ModelSerializer):
    error = serializers.SerializerMethodField()

    class Meta:
        model = Job
        fields = [
            *("id", "kind", "title", "state", "activity", "progress", "error", "link"),
            *("created", "started", "finished"),
        ]

    def get_error(self, job: Job) -> str:
        return job.error if job.is_managed_by(self.context["request"].user) else ""


class LogLineSerializer(serializers.ModelSerializer):
    class Meta:
        model = LogLine
        fields = ["time", "text"]


def accepted(job: Job, request: Request) -> Response:
    """The answer to a request that queued a job: 202 with a `JobSerializer`."""
    return Response(JobSerializer(job, context={"request": request}).data, status=202)


class JobViewSet(viewsets.ReadOnlyModelViewSet):
    """Ingesting, training, building and other work on the workers."""

    serializer_class = JobSerializer
    permission_classes = [IsAuthenticatedOrReadOnly]
    filterset_fields = ["kind", "state"]

    def get_queryset(self) -> Any:
        return Job.objects.visible_to(self.request.user)

    @extend_schema(responses=LogLineSerializer(many=True), filters=False)
    @action(detail=True, permission_classes=[IsAuthenticated])
    def log(self, request: Request, pk: str) -> Response:
        lines = self.paginate_queryset(self._managed().lines.all())
        return self.get_paginated_response(LogLineSerializer(lines, many=True).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        job = self._managed()
        queue.cancel(job)
        return Response(self.get_serializer(job).data)

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def retry(self, request: Request, pk: str) -> Response:
        job = self._managed()
        if not job.can_retry:
            raise InputError("Only a job that failed or was cancelled can be retried.")
        return accepted(queue.retry(job, request.user), request)

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(detail=False, methods=["post"], permission_classes=[AdminOrReadOnly])
    def repair(self, request: Request) -> Response:
        """Make missing and damaged files again. The job's error names those that cannot be."""
        return accepted(integrity.submit_repair(request.user), request)

    def _managed(self) -> Job:
        job = self.get_object()
        if not job.is_managed_by(self.request.user):
            raise PermissionDenied
        return job


router = routers.SimpleRouter()
router.register("jobs", JobViewSet, basename="job")
