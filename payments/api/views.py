from collections.abc import Callable
from functools import partial
from typing import Any

from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSet

from foundation.api.envelope import error_schemas, success, success_list, success_schema
from foundation.api.errors import ApiError
from foundation.api.fields import read_query
from foundation.api.paging import page
from foundation.api.reuse import reused, shown
from merchants.api import idempotency
from merchants.api.authentication import api_key
from payments.api import waiting
from payments.api.base import ID, MerchantViewSet
from payments.api.requests import (
    AuthenticateRequest,
    EmptyRequest,
    PaymentQuery,
    PaymentRequest,
    RefundRequest,
)
from payments.attempts.capture_and_cancel import request_cancel, request_capture
from payments.attempts.otp import submit_otp
from payments.errors import NotAllowed
from payments.lifecycle.creation import create_payment
from payments.lifecycle.routing import routing_context
from payments.models import Payment, PaymentStatus
from payments.refunds.creation import refund_payment
from payments.resources.serializers import AttemptSerializer, PaymentSerializer, RefundSerializer
from providers.outcomes import Failure
from routing.api.authentication import table_for
from routing.api.serializers import PreviewQuery, PreviewSerializer
from routing.engine.evidence import dump_decision
from routing.live.table import Table
from routing.models import RouteDecision
from routing.policies.merchant import draft_policy

PAYMENT = success_schema(PaymentSerializer)
REFUND = success_schema(RefundSerializer)
# Capture and cancel need the provider, and a caller nearly always wants to know how they ended.
DEFAULT_WAIT_SECONDS = 10
EXAMPLE = OpenApiExample(
    "Orange Money",
    {"amount": 5000, "payment_method": "PAYIN_ORANGE_CI", "customer": {"phone": "+2250700000001"}},
    request_only=True,
)


def _provider_step(summary: str) -> Any:
    return extend_schema(
        summary=summary,
        description=f"Waits up to {DEFAULT_WAIT_SECONDS} s. 202 means that it is still under way.",
        request=None,
        parameters=[ID, idempotency.PARAMETER, waiting.PARAMETER],
        responses={200: PAYMENT, 202: PAYMENT, **error_schemas(400, 401, 404, 409, 413, 415)},
    )


class PaymentViewSet(MerchantViewSet):
    @extend_schema(
        summary="Create a payment",
        request=PaymentRequest,
        examples=[EXAMPLE],
        parameters=[idempotency.PARAMETER, waiting.PARAMETER],
        responses={201: PAYMENT, **error_schemas(400, 401, 409, 413, 415, 422)},
    )
    def create(self, request: Request) -> Response:
        payment = None

        def create() -> str:
            nonlocal payment
            table = table_for(request)
            payment = create_payment(payment=_read_payment(request, table), table=table)
            return payment.pk

        payment_id = self.run_once(create)
        payment = payment or self.own_payment(payment_id)
        if payment.current_attempt is None and not payment.reviews.exists():
            raise _no_route(payment)
        return self._reply(payment, status=201)

    @extend_schema(
        summary="List payments, newest first",
        operation_id="payments_list",
        parameters=[PaymentQuery],
        responses={200: success_schema(PaymentSerializer, many=True), **error_schemas(400, 401)},
    )
    def list(self, request: Request) -> Response:
        query = read_query(request, PaymentQuery)
        found, cursor = page(
            self.own_payments(), matching=PaymentQuery.matching(query), query=query
        )
        return success_list(PaymentSerializer(found, many=True).data, cursor)

    @extend_schema(
        summary="Read a payment",
        parameters=[ID, waiting.PARAMETER],
        responses={200: PAYMENT, **error_schemas(401, 404)},
    )
    def retrieve(self, request: Request, id: str) -> Response:
        return self._reply(self.own_payment(id))

    @extend_schema(
        summary="List a payment's attempts, each with its routing decision",
        parameters=[ID],
        responses={200: success_schema(AttemptSerializer, many=True), **error_schemas(401, 404)},
    )
    @action(detail=True)
    def attempts(self, request: Request, id: str) -> Response:
        attempts = self.own_payment(id).attempts.select_related("decision")
        return success_list(AttemptSerializer(attempts, many=True).data)

    @extend_schema(
        summary="Give the payer's one-time code",
        request=AuthenticateRequest,
        parameters=[ID, idempotency.PARAMETER, waiting.PARAMETER],
        responses={200: PAYMENT, **error_schemas(400, 401, 404, 409, 413, 415)},
    )
    @action(detail=True, methods=["post"])
    def authenticate(self, request: Request, id: str) -> Response:
        def authenticate() -> str:
            payment, body = self.own_payment(id), AuthenticateRequest(data=request.data)
            body.is_valid(raise_exception=True)
            submit_otp(payment_id=payment.pk, otp=body.validated_data["otp"])
            return payment.pk

        return self._reply(self.own_payment(self.run_once(authenticate)))

    @_provider_step("Capture an authorized payment, in full")
    @action(detail=True, methods=["post"])
    def capture(self, request: Request, id: str) -> Response:
        return self._ask(id, request_capture, PaymentStatus.SUCCEEDED, "payment_not_capturable")

    @_provider_step("Cancel a payment, once no attempt can take money")
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, id: str) -> Response:
        return self._ask(id, request_cancel, PaymentStatus.CANCELED, "payment_not_cancelable")

    @extend_schema(
        summary="Refund a payment, in full or in part",
        request=RefundRequest,
        parameters=[ID, idempotency.PARAMETER, waiting.PARAMETER],
        responses={201: REFUND, **error_schemas(400, 401, 404, 409, 413, 415, 422)},
    )
    @action(detail=True, methods=["post"])
    def refunds(self, request: Request, id: str) -> Response:
        payment, body = self.own_payment(id), RefundRequest(data=request.data)
        if request.stream is None:  # perhaps lost on its way, with the amount
            raise ApiError(400, "invalid_json", "The body is empty. Send {} to refund all.")
        body.is_valid(raise_exception=True)
        asked: dict[str, Any] = {"amount": None, **body.validated_data}
        refund_id = self.run_once(lambda: refund_payment(payment_id=payment.pk, **asked).pk)
        load = partial(payment.refunds.get, pk=refund_id)
        refund = waiting.wait_if_asked(request, load(), reload=load, until=lambda r: not r.is_open)
        return success(RefundSerializer(refund).data, 201)

    @extend_schema(
        summary="List a payment's refunds",
        parameters=[ID],
        responses={200: success_schema(RefundSerializer, many=True), **error_schemas(401, 404)},
    )
    @refunds.mapping.get
    def list_refunds(self, request: Request, id: str) -> Response:
        refunds = self.own_payment(id).refunds.filter(is_duplicate=False)
        return success_list(RefundSerializer(refunds, many=True).data)

    def _ask(self, id: str, step: Callable[..., None], goal: str, refusal: str) -> Response:
        load = partial(self.own_payment, id)
        load()  # refuses another key's payment
        EmptyRequest(data=self.request.data).is_valid(raise_exception=True)

        def ask() -> str:
            step(payment_id=id)
            return id

        self.run_once(ask)
        payment = waiting.wait_if_asked(
            self.request,
            load(),
            reload=load,
            until=lambda p: not p.is_open,
            default=DEFAULT_WAIT_SECONDS,
        )
        if not payment.is_open and payment.status != goal:
            raise NotAllowed(f"Meanwhile the payment has {payment.status}.", refusal)
        return success(shown(PaymentSerializer, payment), 202 if payment.is_open else 200)

    def _reply(self, payment: Payment, status: int = 200) -> Response:
        payment = waiting.wait_if_asked(
            self.request,
            payment,
            reload=partial(self.own_payment, payment.pk),
            until=lambda each: not each.is_pending or each.next_action,
        )
        return success(shown(PaymentSerializer, payment), status)


class PreviewViewSet(ViewSet):
    @extend_schema(
        summary="See where a payment would go. Nothing is stored or sent",
        request=PaymentRequest,
        examples=[EXAMPLE],
        parameters=[PreviewQuery],
        responses={
            200: success_schema(PreviewSerializer),
            **error_schemas(400, 401, 404, 413, 415),
        },
    )
    def create(self, request: Request) -> Response:
        table, key, draft = table_for(request), api_key(request), None
        payment = _read_payment(request, table)
        if read_query(request, PreviewQuery).get("policy") == "draft":
            if (policy := draft_policy(key)) is None:
                raise NotFound("There is no draft. Change a rule first.")
            draft = policy.for_engine()
        router = table.router(key.merchant_id, key.environment, payment.payment_method, draft)
        decision, _ = router.decide(routing_context(router, payment), table.health)
        provider = decision.selected.provider if decision.selected else None
        return success(
            PreviewSerializer({"provider": provider, "result": dump_decision(decision)}).data
        )


def _read_payment(request: Request, table: Table) -> Payment:
    return reused(PaymentRequest, table=table, key=api_key(request)).unsaved_payment(request.data)


def _no_route(payment: Payment) -> ApiError:
    candidates = RouteDecision.objects.get(payment_id=payment.pk).candidates
    causes = "; ".join(f"{each['provider']}: {', '.join(each['reasons'])}" for each in candidates)
    message = (
        f"No route can take this {payment.payment_method} payment ({causes or 'it has none'})."
    )
    return ApiError(422, Failure.NO_ROUTE.value, message, payment_id=payment.pk)
