from rest_framework import serializers

from foundation.api.fields import Choice, StrictSerializer, Text
from foundation.api.paging import PageQuery
from foundation.api.queries import ANY_OF, Moment
from payments.models import DeliveryStatus, EventType
from payments.webhooks import endpoints
from routing.api.serializers import BlankAsNull


class EventQuery(PageQuery):
    repeatable = ("type", "payment_id")

    type = Choice(EventType.values, required=False, help_text=ANY_OF)
    payment_id = Text(required=False, help_text=ANY_OF)
    created_after = Moment(required=False, help_text="Inclusive. ISO 8601.")


class DeliveryQuery(PageQuery):
    repeatable = ("status",)

    status = Choice(DeliveryStatus.values, required=False, help_text=ANY_OF)


class EndpointRequest(StrictSerializer):
    url = Text(max_length=2000, validators=[endpoints.check_url])
    event_types = serializers.ListField(
        child=Choice(EventType.values), required=False, max_length=20, help_text="Empty for all."
    )
    is_active = serializers.BooleanField(required=False)


class ReplayRequest(StrictSerializer):
    event_id = Text(max_length=32)


class EndpointSerializer(serializers.Serializer):
    id = serializers.CharField()
    url = serializers.CharField()
    event_types = serializers.ListField(child=serializers.CharField())
    is_active = serializers.BooleanField()
    disabled_reason = BlankAsNull()
    created_at = serializers.DateTimeField()


class EndpointWithSecretSerializer(EndpointSerializer):
    secret = serializers.CharField(source="secrets.current", help_text="It is not shown again.")


class DeliveryTrySerializer(serializers.Serializer):
    http_status = serializers.IntegerField(allow_null=True)
    error = BlankAsNull()
    milliseconds = serializers.IntegerField()
    created_at = serializers.DateTimeField()


class DeliverySerializer(serializers.Serializer):
    id = serializers.CharField()
    event_id = serializers.CharField()
    status = serializers.ChoiceField(DeliveryStatus.values)
    next_try_at = serializers.DateTimeField(source="due_at", allow_null=True)
    tries = DeliveryTrySerializer(many=True)
    created_at = serializers.DateTimeField()
