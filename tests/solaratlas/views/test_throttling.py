from django.contrib.auth.models import AnonymousUser
from django.http import StreamingHttpResponse

from solaratlas.views import throttling


def test_a_streamed_body_is_made_within_the_turn(rf):
    def view(request):
        throttling.costly(request)
        throttling.costly(request)
        parts = (str(len(throttling.turns)) for _ in range(3))
        return StreamingHttpResponse(parts, content_type="text/csv")

    request = rf.get("/")
    request.user = AnonymousUser()
    response = throttling.EndTurn(view)(request)
    assert len(throttling.turns) == 0
    assert (response.getvalue(), response["Content-Type"]) == (b"111", "text/csv")
    response.file_to_stream.close()
