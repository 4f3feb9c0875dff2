from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from foundation.db.ids import RandomId
from foundation.log_ids import log_ids

View = Callable[[HttpRequest], HttpResponse]
META_KEY = "orchestrator.request_id"
new_request_id = RandomId("req_")


def request_id(request: HttpRequest) -> str:
    return request.META.setdefault(META_KEY, new_request_id())


def request_id_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        own = request_id(request)
        with log_ids(request_id=own):
            response = get_response(request)
        response["Request-Id"] = own
        return response

    return middleware
