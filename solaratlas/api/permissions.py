from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from solaratlas.permissions import is_admin


class AdminOrReadOnly(BasePermission):
    def has_permission(self, request: Request, view: object) -> bool:
        return request.method in SAFE_METHODS or is_admin(request.user)
