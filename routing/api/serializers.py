from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from foundation.api.fields import Choice, StrictSerializer
from foundation.api.queries import ANY_OF
from providers.money import MAX_AMOUNT
from routing.api.fields import Country, Currency
from routing.countries import country_name
from routing.engine import Outcome
from routing.live.discovery import Offer


class DiscoveryQuery(StrictSerializer):
    amount = serializers.IntegerField(
        min_value=1,
        max_value=MAX_AMOUNT,
        required=False,
        help_text="In minor units. With no key, only each method's own limits apply.",
    )
    currency = Currency(required=False, help_text="Only the methods that take it.")


class MethodQuery(DiscoveryQuery):
    repeatable = ("country",)

    country = Country(required=False, help_text=f"Its methods and the global ones. {ANY_OF}")


class BlankAsNull(serializers.CharField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_null=True, **kwargs)

    def to_representation(self, value: str) -> Any:
        return value or None


class MethodSummarySerializer(serializers.Serializer):
    code = serializers.CharField(source="method.code")
    name = serializers.SerializerMethodField()
    type = serializers.CharField(source="method.type")
    operator = BlankAsNull(source="method.operator")

    def get_name(self, offer: Offer) -> str:
        return offer.method.name.removesuffix(f" {country_name(offer.method.country_code)}")


class MethodProviderSerializer(serializers.Serializer):
    provider_id = serializers.CharField()
    priority = serializers.IntegerField()


class MethodSerializer(serializers.Serializer):
    code = serializers.CharField(source="method.code")
    name = serializers.CharField(source="method.name")
    country = serializers.CharField(source="method.country_code")
    currency = BlankAsNull(source="method.currency")
    type = serializers.CharField(source="method.type")
    operator = BlankAsNull(source="method.operator")
    min_amount = serializers.IntegerField(source="method.min_amount", allow_null=True)
    max_amount = serializers.IntegerField(source="method.max_amount", allow_null=True)
    providers = MethodProviderSerializer(many=True)


class CountrySerializer(serializers.Serializer):
    country = serializers.CharField()
    name = serializers.CharField()
    currency = serializers.CharField(allow_null=True)
    payment_methods = MethodSummarySerializer(many=True)


class CandidateSerializer(serializers.Serializer):
    provider = serializers.CharField()
    account_label = BlankAsNull()
    priority = serializers.IntegerField()
    eligible = serializers.BooleanField()
    reasons = serializers.ListField(child=serializers.CharField())
    score = serializers.FloatField(allow_null=True)
    score_parts = serializers.DictField(child=serializers.FloatField())
    estimated_fee = serializers.IntegerField(source="estimate.fee", allow_null=True)


class MatchedRuleSerializer(serializers.Serializer):
    id = serializers.CharField()
    name = serializers.CharField()
    action = serializers.CharField()
    applied = serializers.BooleanField()


class ResultSerializer(serializers.Serializer):
    outcome = serializers.ChoiceField([each.value for each in Outcome], source="result.outcome")
    strategy = serializers.CharField(source="result.strategy")
    candidates = CandidateSerializer(many=True, source="result.candidates")
    rules = serializers.SerializerMethodField(help_text="Those of your own that matched.")

    @extend_schema_field(MatchedRuleSerializer(many=True))
    def get_rules(self, decision: Any) -> Any:
        result = decision["result"] if isinstance(decision, dict) else decision.result
        own = [rule for rule in result["rules"] if rule["policy"] == "merchant"]
        return MatchedRuleSerializer(own, many=True).data


class DecisionSerializer(ResultSerializer):
    id = serializers.CharField()


class PreviewSerializer(ResultSerializer):
    provider = serializers.CharField(allow_null=True)


class PreviewQuery(StrictSerializer):
    policy = Choice(["active", "draft"], required=False, help_text="Which of your own to use.")
