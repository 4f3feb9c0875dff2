from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter
from rest_framework.exceptions import NotFound
from rest_framework.response import Response

from foundation.api.errors import ApiError
from foundation.api.paging import Row
from merchants.api.authentication import api_key
from merchants.api.idempotency import IdempotentViewSet
from payments.errors import NotAllowed
from payments.models import Payment

ID = OpenApiParameter("id", str, "path")
# Trying again cannot help with these; the other refusals are conflicts of state.
UNPROCESSABLE = ("refund_not_supported", "refund_exceeds_payment", "payment_method_unavailable")


class MerchantViewSet(IdempotentViewSet):
    filtered: tuple[str, ...] = ("list",)
    lookup_field = "id"
    lookup_value_regex = "[A-Za-z0-9_]+"

    def handle_exception(self, error: Exception) -> Response:
        if isinstance(error, NotAllowed):
            status = 422 if error.code in UNPROCESSABLE else 409
            other = {"payment_id": error.payment_id} if error.payment_id else {}
            error = ApiError(status, error.code, str(error), **other)
        return super().handle_exception(error)

    @property
    def owner(self) -> dict[str, str]:
        key = api_key(self.request)
        return {"merchant_id": key.merchant_id, "environment": key.environment}

    def own_payments(self) -> QuerySet[Payment]:
        return Payment.objects.filter(**self.owner).select_related("current_attempt")

    def own_payment(self, payment_id: str) -> Payment:
        return find(self.own_payments(), payment_id, "payment")


def find(rows: QuerySet[Row], row_id: str, name: str) -> Row:
    row = rows.filter(pk=row_id).first()
    if row is None:
        raise NotFound(f"This key has no {name} with that id.")
    return row
