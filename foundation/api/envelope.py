"""The success envelope, as replies and as OpenAPI schemas."""

from functools import cache
from typing import Any

from drf_spectacular.utils import extend_schema_serializer, inline_serializer
from rest_framework import serializers
from rest_framework.response import Response


def success(data: Any, status: int = 200) -> Response:
    return Response({"success": True, "data": data}, status=status)


def success_list(items: Any, next_cursor: str | None = None) -> Response:
    paging = {"has_more": next_cursor is not None, "next_cursor": next_cursor}
    return Response({"success": True, "data": items, **paging})


@cache
def success_schema(item: type[serializers.Serializer], *, many: bool = False) -> Any:
    name = item.__name__.removesuffix("Serializer") + ("List" if many else "Reply")
    fields: dict[str, Any] = {"success": serializers.BooleanField(), "data": item(many=many)}
    if many:
        fields["has_more"] = serializers.BooleanField()
        fields["next_cursor"] = serializers.CharField(allow_null=True)
    return extend_schema_serializer(many=False)(type(inline_serializer(name, fields)))


def error_schemas(*statuses: int) -> dict[int, Any]:
    return dict.fromkeys(statuses, ERROR_REPLY)


def with_limit_replies(result: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
    """Adds to the OpenAPI schema the refusals that any operation can meet."""
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/ErrorReply"}}}
    wait = {"description": "Seconds to wait.", "required": True, "schema": {"type": "integer"}}
    for path in result["paths"].values():
        for method, operation in path.items():
            replies = operation["responses"]
            replies.setdefault(
                "400", {"description": "The request is invalid.", "content": content}
            )
            if method != "get":
                replies["413"] = {"description": "The body is too large.", "content": content}
            replies["429"] = {
                "description": "Too many requests. Nothing was done.",
                "headers": {"Retry-After": wait},
                "content": content,
            }
    return result


ERROR_REPLY = inline_serializer(
    "ErrorReply",
    {
        "success": serializers.BooleanField(),
        "error": inline_serializer(
            "Error",
            {
                "code": serializers.CharField(),
                "message": serializers.CharField(),
                "fields": serializers.DictField(
                    child=serializers.ListField(child=serializers.CharField()), required=False
                ),
                "payment_id": serializers.CharField(required=False),
                "object_id": serializers.CharField(
                    required=False, help_text="What the Idempotency-Key was first used for."
                ),
                "request_id": serializers.CharField(),
            },
        ),
    },
)
