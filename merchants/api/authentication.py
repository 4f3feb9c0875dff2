from typing import Any, cast

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, NotAuthenticated
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from merchants.keys import find_key
from merchants.models import ApiKey

HOW_TO = "Send your API key as `Authorization: Bearer sk_…`."


class ApiKeyAuthentication(BaseAuthentication):
    find_key = staticmethod(find_key)

    def authenticate(self, request: Request) -> tuple[Any, ApiKey] | None:
        match request.headers.get("Authorization", "").split():
            case []:
                return None
            case [scheme, secret] if scheme.lower() == "bearer":
                if key := self.find_key(secret):
                    return key.merchant, key
                raise AuthenticationFailed("This API key is unknown, revoked or switched off.")
        raise AuthenticationFailed(HOW_TO)

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class HasApiKey(BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        if request.auth is None:
            raise NotAuthenticated(HOW_TO)
        return True


def api_key(request: Request) -> ApiKey:
    return cast(ApiKey, request.auth)


class ApiKeyScheme(OpenApiAuthenticationExtension):
    target_class = ApiKeyAuthentication
    match_subclasses = True
    name = "apiKey"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "sk_test_… or sk_live_…"}
