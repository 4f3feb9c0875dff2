"""What merchants are shown. Providers' own messages and staff notes are not among it."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from payments.models import Attempt, AttemptStatus, EventType, Payment, PaymentStatus, Refund
from payments.resources.failures import explain
from providers.outcomes import ActionType
from routing.api.serializers import BlankAsNull, DecisionSerializer

RECEIPT = "What the payer can quote, such as the code in the operator's SMS."


class FailureSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    retryable = serializers.BooleanField(help_text="Whether a new, identical payment could work.")
    confirmed = serializers.BooleanField(
        help_text="False if time ran out with no word from the provider. It may yet succeed."
    )


@extend_schema_field(FailureSerializer)
class FailureField(serializers.Field):
    def __init__(self) -> None:
        super().__init__(source="*", allow_null=True)

    def to_representation(self, code: str | Payment | Attempt | Refund) -> Any:
        """Given a code, or what failed with one."""
        if isinstance(code, str):
            return explain(code)
        is_confirmed = isinstance(code, Refund) or not code.is_unconfirmed
        return explain(code.failure_code, is_confirmed=is_confirmed)


class NextActionSerializer(serializers.Serializer):
    type = serializers.ChoiceField([kind.value for kind in ActionType])
    url = serializers.CharField(required=False)
    message = serializers.CharField(required=False)


class CustomerSerializer(serializers.Serializer):
    phone = BlankAsNull()
    email = BlankAsNull()
    firstName = BlankAsNull(source="first_name")
    lastName = BlankAsNull(source="last_name")
    ip = BlankAsNull()
    ip_country = BlankAsNull()


class PaymentSerializer(serializers.Serializer):
    id = serializers.CharField()
    status = serializers.ChoiceField(PaymentStatus.values)
    provider = serializers.CharField(source="current_attempt.provider_id", allow_null=True)
    amount = serializers.IntegerField()
    currency = serializers.CharField()
    country = BlankAsNull()
    payment_method = BlankAsNull(help_text="Null until the payer of a session has chosen.")
    capture_method = serializers.CharField()
    customer = CustomerSerializer(source="*")
    reference = BlankAsNull()
    description = BlankAsNull()
    metadata = serializers.DictField()
    environment = serializers.CharField()
    next_action = NextActionSerializer(allow_null=True)
    checkout_url = serializers.CharField(help_text="A page for the payer. Keep it private.")
    failure = FailureField()
    receipt = BlankAsNull(source="current_attempt.proven_receipt", help_text=RECEIPT)
    duplicate_of = BlankAsNull(help_text="A payment that had already paid the same order.")
    amount_refunded = serializers.IntegerField()
    created_at = serializers.DateTimeField()


class AttemptSerializer(serializers.Serializer):
    id = serializers.CharField()
    number = serializers.IntegerField()
    payment_method = serializers.CharField()
    provider = serializers.CharField(source="provider_id")
    status = serializers.ChoiceField(AttemptStatus.values)
    reference = serializers.CharField(help_text="Our name for it, as the provider knows it.")
    provider_reference = BlankAsNull()
    receipt = BlankAsNull(source="proven_receipt", help_text=RECEIPT)
    failure = FailureField()
    decision = DecisionSerializer()
    created_at = serializers.DateTimeField()


class RefundSerializer(serializers.Serializer):
    id = serializers.CharField()
    payment_id = serializers.CharField()
    status = serializers.ChoiceField(["pending", "succeeded", "failed"], source="public_status")
    amount = serializers.IntegerField()
    currency = serializers.CharField(source="payment.currency")
    reason = BlankAsNull()
    is_manual = serializers.BooleanField(help_text="Made outside, and recorded by staff.")
    failure = FailureField()
    created_at = serializers.DateTimeField()


class EventSerializer(serializers.Serializer):
    id = serializers.CharField()
    type = serializers.ChoiceField(EventType.values)
    timestamp = serializers.DateTimeField(source="created_at")
    data = serializers.DictField(help_text="The payment or the refund, as it was then.")  # type: ignore[assignment]
