"""One error shape for everything under /v1."""

import logging
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.views import defaults
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.settings import api_settings

from foundation.api.request_id import request_id

logger = logging.getLogger(__name__)

CODES = {401: "unauthorized", 404: "not_found"}


class ApiError(Exception):
    def __init__(self, status: int, code: str, message: str, **extra: Any) -> None:
        super().__init__(message)
        self.status, self.code, self.extra = status, code, extra
        self.headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}

    def body(self, request: HttpRequest) -> dict[str, Any]:
        error = {"code": self.code, "message": str(self), **self.extra}
        return {"success": False, "error": {**error, "request_id": request_id(request)}}


class TooManyRequests(ApiError):
    def __init__(self, limit: str, seconds: int) -> None:
        super().__init__(429, "rate_limited", f"{limit} a minute. Try again in {seconds} s.")
        self.seconds, self.headers = seconds, {"Retry-After": str(seconds)}


class BodyTooLarge(ApiError):
    def __init__(self, limit: int) -> None:
        super().__init__(413, "body_too_large", f"The body is over {limit} bytes.")


def exception_handler(exception: Exception, context: dict[str, Any]) -> Response | None:
    error = _as_api_error(exception)
    if error is None:
        return None
    return Response(error.body(context["request"]), status=error.status, headers=error.headers)


def _as_api_error(exception: Exception) -> ApiError | None:
    match exception:
        case ApiError():
            return exception
        case exceptions.ValidationError():
            fields: dict[str, list[str]] = {}
            for name, problem in _flatten(exception.detail):
                fields.setdefault(name or "body", []).append(problem)
            message = " ".join(f"{name}: {' '.join(found)}" for name, found in fields.items())
            return ApiError(400, "invalid_request", message, fields=fields)
        case exceptions.UnsupportedMediaType():
            return ApiError(415, "unsupported_media_type", "Send `Content-Type: application/json`.")
        case exceptions.APIException():
            code = CODES.get(exception.status_code, exception.default_code)
            return ApiError(exception.status_code, code, str(exception.detail))
        case RequestDataTooBig():
            return BodyTooLarge(settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
        case Http404():
            return ApiError(404, "not_found", "Not found.")
    return None


def _flatten(detail: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """Nested errors as pairs such as ("customer.phone", "…")."""
    if isinstance(detail, dict):
        for name, inner in detail.items():
            own = name == api_settings.NON_FIELD_ERRORS_KEY
            yield from _flatten(inner, path if own else f"{path}.{name}".lstrip("."))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flatten(inner, f"{path}.{index}" if isinstance(inner, dict) else path)
    else:
        yield path, str(detail)


# Django's handlers, for what fails outside a DRF view.


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    error = ApiError(400, "invalid_request", "The request is malformed. Check its Host header.")
    return _api_reply(request, error) or defaults.bad_request(request, exception)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    error = ApiError(404, "not_found", "There is no such route. See /docs.")
    return _api_reply(request, error) or defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    logger.error("Request %s failed", request_id(request))
    error = ApiError(
        500, "internal_error", "Something failed on our side. Retry with the same Idempotency-Key."
    )
    return _api_reply(request, error) or defaults.server_error(request)


def _api_reply(request: HttpRequest, error: ApiError) -> HttpResponse | None:
    if request.path_info.split("/")[1] != "v1":
        return None
    return JsonResponse(error.body(request), status=error.status)
