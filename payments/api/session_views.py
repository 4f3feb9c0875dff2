from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from foundation.api.envelope import error_schemas, success, success_schema
from merchants.api import idempotency
from merchants.api.authentication import api_key
from payments.api.base import MerchantViewSet
from payments.api.requests import SessionRequest
from payments.checkout.rounds import create_session
from payments.resources.serializers import PaymentSerializer
from routing.api.authentication import table_for


class SessionViewSet(MerchantViewSet):
    @extend_schema(
        summary="Create a payment whose method the payer chooses at its checkout_url",
        request=SessionRequest,
        examples=[OpenApiExample("Francs", {"amount": 5000, "currency": "XOF"}, request_only=True)],
        parameters=[idempotency.PARAMETER],
        responses={
            201: success_schema(PaymentSerializer),
            **error_schemas(400, 401, 409, 413, 415, 422),
        },
    )
    def create(self, request: Request) -> Response:
        body = SessionRequest(context={"key": api_key(request)})
        table = table_for(request)
        payment_id = self.run_once(
            lambda: create_session(payment=body.unsaved_payment(request.data), table=table).pk
        )
        return success(PaymentSerializer(self.own_payment(payment_id)).data, 201)
