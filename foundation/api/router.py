from typing import Any

from rest_framework.routers import SimpleRouter


class ApiRouter(SimpleRouter):
    """Serves each route with or without a trailing slash: a redirect would drop a POST's body."""

    def __init__(self) -> None:
        super().__init__()
        self.trailing_slash = "/?"


def without_trailing_slashes(endpoints: list[Any]) -> list[Any]:
    """For the OpenAPI schema, which shows one spelling."""
    return [(path.rstrip("/"), *rest) for path, *rest in endpoints]
