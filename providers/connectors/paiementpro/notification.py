"""A notification's fields, which arrive in the query, a form, a multipart body or JSON."""

from email.parser import BytesParser
from typing import Any
from urllib.parse import parse_qsl

from providers.inputs import CallbackRequest
from providers.transport.documents import read_json


def read_fields(request: CallbackRequest) -> dict[str, Any]:
    return _body_fields(request) | dict(parse_qsl(request.query))


def _body_fields(request: CallbackRequest) -> dict[str, Any]:
    content_type = request.headers.get("content-type", "")
    if content_type.lower().startswith("multipart/"):
        return _multipart_fields(content_type, request.body)
    document = read_json(request.body)
    if isinstance(document, dict):
        return document
    return dict(parse_qsl(request.body.decode(errors="replace")))


def _multipart_fields(content_type: str, body: bytes) -> dict[str, Any]:
    message = BytesParser().parsebytes(f"Content-Type: {content_type}\r\n\r\n".encode() + body)
    fields = {}
    for part in message.walk():
        name, value = (
            part.get_param("name", header="content-disposition"),
            part.get_payload(decode=True),
        )
        if isinstance(name, str) and isinstance(value, bytes):
            fields[name] = value.decode(errors="replace")
    return fields
