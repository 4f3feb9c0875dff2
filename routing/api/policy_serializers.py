from typing import Any

from django.core.exceptions import ValidationError
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from foundation.api.fields import Choice, Code, StrictSerializer, Text
from foundation.text import suggestion
from routing.engine.fields import FIELDS, OPERATORS
from routing.models import Policy, PolicyStatus, Rule
from routing.models.policies import ACTIONS
from routing.policies.lifecycle import findings_for


class ConditionSerializer(serializers.Serializer):
    field = serializers.CharField(help_text=f"One of {', '.join(FIELDS)} or metadata.KEY.")
    operator = serializers.ChoiceField(OPERATORS)
    value = serializers.JSONField(allow_null=True, required=False)


class TargetSerializer(serializers.Serializer):
    account = serializers.CharField(help_text="As in pawapay, or pawapay/spare.")
    value = serializers.IntegerField(
        allow_null=True, required=False, help_text="A split's weight, or a boost's points."
    )


class Rows(serializers.Field):
    """Passed on as it is to the model, which checks it for admin too."""

    def to_internal_value(self, data: Any) -> Any:
        return data

    def to_representation(self, value: Any) -> Any:
        return value


@extend_schema_field(ConditionSerializer(many=True))
class Conditions(Rows):
    pass


@extend_schema_field(TargetSerializer(many=True))
class Targets(Rows):
    pass


class RuleSerializer(StrictSerializer):
    id = serializers.CharField(source="key", read_only=True)
    name = Text(max_length=100)
    priority = serializers.IntegerField(min_value=0, max_value=1000, default=50)
    is_active = serializers.BooleanField(default=True)
    conditions = Conditions(default=list)
    action = Choice(list(ACTIONS))
    targets = Targets(default=list)
    exclusive = serializers.BooleanField(default=False)

    def save_as(self, rule: Rule) -> Rule:
        self.is_valid(raise_exception=True)
        for name, value in self.validated_data.items():
            setattr(rule, name, value)
        try:
            rule.full_clean()
        except ValidationError as error:
            raise serializers.ValidationError(error.message_dict) from None
        rule.save()
        return rule


class FindingSerializer(serializers.Serializer):
    level = serializers.ChoiceField(["error", "warning"])
    code = serializers.CharField()
    message = serializers.CharField()


class PolicyVersionSerializer(serializers.Serializer):
    version = serializers.IntegerField()
    status = serializers.ChoiceField(PolicyStatus.values)
    rules = RuleSerializer(many=True)
    findings = serializers.SerializerMethodField()

    @extend_schema_field(FindingSerializer(many=True))
    def get_findings(self, policy: Policy) -> Any:
        if policy.is_editable:
            return [finding._asdict() for finding in findings_for(policy)]
        return policy.findings


class PolicySerializer(serializers.Serializer):
    active = PolicyVersionSerializer(allow_null=True)
    draft = PolicyVersionSerializer(allow_null=True)


class OptionsSerializer(StrictSerializer):
    joins_experiments = serializers.BooleanField(
        required=False, help_text="Lets experiments and stepped rollouts use some of your payments."
    )
    adaptive_cap = serializers.IntegerField(
        min_value=0,
        max_value=100,
        required=False,
        help_text="The most of a method's traffic, in percent, that adaptive routing may move.",
    )


class PrioritySerializer(StrictSerializer):
    payment_method = Code(source="payin_method")
    provider = Text(source="provider_id")
    priority = serializers.IntegerField(min_value=0, max_value=100)

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        table, code, slug = (
            self.context["table"],
            values["payin_method"],
            values["provider_id"].lower(),
        )
        if code not in table.methods:
            problem = f"Unknown method.{suggestion(code, table.methods)}"
            raise serializers.ValidationError({"payment_method": problem})
        method = table.methods[code]
        known = sorted(
            {r.provider_id for r in table.sources.routes(method, self.context["key"].environment)}
        )
        if slug not in known:
            problem = f"{code} has no route there. It has: {', '.join(known) or 'none'}."
            raise serializers.ValidationError({"provider": problem})
        return {"pair": (method.pk, slug), "priority": values["priority"]}


class PrioritiesSerializer(StrictSerializer):
    priorities = PrioritySerializer(many=True)

    def validate_priorities(self, rows: list[dict[str, Any]]) -> dict[tuple[int, str], int]:
        wanted = {row["pair"]: row["priority"] for row in rows}
        if len(wanted) < len(rows):
            raise serializers.ValidationError("A method and provider are listed twice.")
        return wanted
