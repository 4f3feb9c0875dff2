"""Events, and the endpoints that they are sent to."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from foundation.api.envelope import error_schemas, success, success_list, success_schema
from foundation.api.fields import StrictSerializer, read_query
from foundation.api.paging import page
from foundation.api.queries import matching
from merchants.api import idempotency
from payments.api.base import ID, MerchantViewSet, find
from payments.api.webhook_serializers import (
    DeliveryQuery,
    DeliverySerializer,
    EndpointRequest,
    EndpointSerializer,
    EndpointWithSecretSerializer,
    EventQuery,
    ReplayRequest,
)
from payments.models import Event, WebhookEndpoint
from payments.resources.serializers import EventSerializer
from payments.webhooks import delivery, endpoints

WRITE_ERRORS = error_schemas(400, 401, 404, 409, 413, 415)


ENDPOINT, WITH_SECRET = (
    success_schema(EndpointSerializer),
    success_schema(EndpointWithSecretSerializer),
)


class EventViewSet(MerchantViewSet):
    @extend_schema(
        summary="List events, newest first",
        operation_id="events_list",
        parameters=[EventQuery],
        responses={200: success_schema(EventSerializer, many=True), **error_schemas(400, 401)},
    )
    def list(self, request: Request) -> Response:
        query = read_query(request, EventQuery)
        lookups = {"type": "type", "payment_id": "payment", "created_after": "created_at__gte"}
        rows = Event.objects.filter(**self.owner)
        found, cursor = page(rows, matching=matching(query, lookups), query=query)
        return success_list(EventSerializer(found, many=True).data, cursor)

    @extend_schema(
        summary="Read an event",
        parameters=[ID],
        responses={200: success_schema(EventSerializer), **error_schemas(401, 404)},
    )
    def retrieve(self, request: Request, id: str) -> Response:
        return success(EventSerializer(find(Event.objects.filter(**self.owner), id, "event")).data)


class EndpointViewSet(MerchantViewSet):
    filtered = ("deliveries",)

    @extend_schema(
        summary="List webhook endpoints",
        operation_id="webhook_endpoints_list",
        responses={200: success_schema(EndpointSerializer, many=True), **error_schemas(401)},
    )
    def list(self, request: Request) -> Response:
        return success_list(EndpointSerializer(self._own().order_by("created_at"), many=True).data)

    @extend_schema(
        summary="Add a webhook endpoint",
        request=EndpointRequest,
        parameters=[idempotency.PARAMETER],
        responses={201: WITH_SECRET, **WRITE_ERRORS},
    )
    def create(self, request: Request) -> Response:
        fields = _read(EndpointRequest(data=request.data))
        endpoint_id = self.run_once(lambda: endpoints.create_endpoint(**self.owner, **fields).pk)
        return success(EndpointWithSecretSerializer(self._find(endpoint_id)).data, 201)

    @extend_schema(
        summary="Read a webhook endpoint",
        parameters=[ID],
        responses={200: ENDPOINT, **error_schemas(401, 404)},
    )
    def retrieve(self, request: Request, id: str) -> Response:
        return success(EndpointSerializer(self._find(id)).data)

    @extend_schema(
        summary="Change, enable or disable a webhook endpoint",
        request=EndpointRequest,
        parameters=[ID],
        responses={200: ENDPOINT, **WRITE_ERRORS},
    )
    def partial_update(self, request: Request, id: str) -> Response:
        endpoint_id = self._find(id).pk
        endpoints.update_endpoint(
            endpoint_id=endpoint_id, **_read(EndpointRequest(data=request.data, partial=True))
        )
        return self.retrieve(request, id)

    @extend_schema(
        summary="Delete a webhook endpoint",
        parameters=[ID],
        responses={200: ENDPOINT, **error_schemas(401, 404)},
    )
    def destroy(self, request: Request, id: str) -> Response:
        endpoint = self._find(id)
        endpoints.delete_endpoint(endpoint_id=endpoint.pk)
        endpoint.is_active = False
        return success(EndpointSerializer(endpoint).data)

    @extend_schema(
        summary="Make a new secret. The old one also signs for 24 hours",
        request=None,
        parameters=[ID, idempotency.PARAMETER],
        responses={200: WITH_SECRET, **WRITE_ERRORS},
    )
    @action(detail=True, methods=["post"], url_path="rotate-secret")
    def rotate_secret(self, request: Request, id: str) -> Response:
        def rotate() -> str:
            endpoints.rotate_secret(endpoint_id=self._find(id).pk)
            return id

        return success(EndpointWithSecretSerializer(self._find(self.run_once(rotate))).data)

    @extend_schema(
        summary="List an endpoint's deliveries, each with its tries",
        parameters=[ID, DeliveryQuery],
        responses={
            200: success_schema(DeliverySerializer, many=True),
            **error_schemas(400, 401, 404),
        },
    )
    @action(detail=True)
    def deliveries(self, request: Request, id: str) -> Response:
        query, rows = (
            read_query(request, DeliveryQuery),
            self._find(id).deliveries.prefetch_related("tries"),
        )
        found, cursor = page(rows, matching=matching(query, {"status": "status"}), query=query)
        return success_list(DeliverySerializer(found, many=True).data, cursor)

    @extend_schema(
        summary="Send an event to this endpoint again",
        request=ReplayRequest,
        parameters=[ID, idempotency.PARAMETER],
        responses={200: success_schema(DeliverySerializer), **WRITE_ERRORS},
    )
    @action(detail=True, methods=["post"])
    def replay(self, request: Request, id: str) -> Response:
        endpoint, event_id = self._find(id), _read(ReplayRequest(data=request.data))["event_id"]
        event = find(Event.objects.filter(**self.owner), event_id, "event")
        delivery_id = self.run_once(lambda: delivery.replay(endpoint=endpoint, event=event).pk)
        return success(DeliverySerializer(endpoint.deliveries.get(pk=delivery_id)).data)

    def _own(self) -> QuerySet[WebhookEndpoint]:
        return WebhookEndpoint.objects.filter(deleted_at=None, **self.owner)

    def _find(self, endpoint_id: str) -> WebhookEndpoint:
        return find(self._own(), endpoint_id, "webhook endpoint")


def _read(body: StrictSerializer) -> dict[str, Any]:
    body.is_valid(raise_exception=True)
    return dict(body.validated_data)
