from django.http import HttpRequest, HttpResponse


def leaderboard(request: HttpRequest, slug: str) -> HttpResponse:
    raise NotImplementedError


def model(request: HttpRequest, slug: str, pk: int) -> HttpResponse:
    raise NotImplementedError
