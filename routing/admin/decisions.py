from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.decorators import action

from foundation.admin_parts import ReadOnlyAdmin, admin_link
from providers.money import Money
from routing.admin.explanation import explain
from routing.models import Policy, RouteDecision, TrafficWeights
from routing.proving.replay import Replayer
from routing.wording.figures import written

MAX_REPLAYED, MAX_SHOWN = 2000, 10


@admin.register(RouteDecision)
class RouteDecisionAdmin(ReadOnlyAdmin):
    list_display = [
        "id",
        "created_at",
        "merchant",
        "environment",
        "method",
        "attempt_number",
        "chosen",
    ]
    list_filter = ["environment", "outcome"]
    list_select_related = ["merchant"]
    search_fields = ["id__exact", "payment_id__exact", "method__iexact"]
    search_help_text = _("Decision id, payment id or method code")
    linked_filters = ("merchant",)
    ordering = ["-created_at"]
    actions = ["replay_selected"]
    actions_detail = ["replay"]
    change_form_before_template = "admin/routing/decision.html"
    fieldsets = [
        (
            _("Payment"),
            {
                "fields": [
                    ("payment", "attempt_number"),
                    ("merchant", "environment"),
                    ("method", "amount"),
                    ("chosen", "created_at"),
                    ("probability", "arm"),
                    ("weights", "experiment"),
                    "what_routing_knew",
                ]
            },
        ),
        (
            _("Evidence"),
            {
                "fields": [
                    ("policies", "engine_version"),
                    "context_hash",
                    "config_hash",
                    "erased_at",
                ]
            },
        ),
    ]

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        decision = context["original"]
        context["explanation"] = explain(decision.result, decision.context["currency"])
        return super().render_change_form(request, context, *args, **kwargs)

    @action(description=_("Replay"), icon="replay", permissions=["view"])
    def replay(self, request: HttpRequest, object_id: str) -> HttpResponse:
        either = [object_id, unquote(object_id)]
        self.replay_selected(request, RouteDecision.objects.filter(pk__in=either))
        return redirect("admin:routing_routedecision_change", object_id)

    @admin.action(description=_("Replay selected decisions"), permissions=["view"])
    def replay_selected(self, request: HttpRequest, queryset: QuerySet[RouteDecision]) -> None:
        records, replayer = list(queryset[: MAX_REPLAYED + 1]), Replayer()
        if len(records) > MAX_REPLAYED:
            problem = _("Select {most} at most, or run manage.py replay_decisions.").format(
                most=MAX_REPLAYED
            )
            self.message_user(request, problem, messages.ERROR)
            return
        different = [(each, found) for each in records if (found := replayer.differences(each))]
        summary = _("Replayed {count}: {different} with a different answer.").format(
            count=len(records), different=len(different)
        )
        self.message_user(request, summary, messages.ERROR if different else messages.SUCCESS)
        for record, found in different[:MAX_SHOWN]:
            self.message_user(request, f"{record}: {'; '.join(found[:MAX_SHOWN])}", messages.ERROR)

    @admin.display(description=_("Payment"))
    def payment(self, decision: RouteDecision) -> str:
        return admin_link("payments_payment", decision.payment_id)

    @admin.display(description=_("Chosen"))
    def chosen(self, decision: RouteDecision) -> str:
        return decision.provider or decision.get_outcome_display()

    @admin.display(description=_("Amount"))
    def amount(self, decision: RouteDecision) -> str:
        return written(Money(decision.context["amount"], decision.context["currency"]))

    @admin.display(description=_("Weights"))
    def weights(self, decision: RouteDecision) -> str:
        version = decision.metrics.get("weights_version")
        scope = {name: getattr(decision, name) for name in ("merchant", "environment", "method")}
        row = TrafficWeights.objects.filter(**scope).first() if version else None
        return (
            admin_link(
                "routing_trafficweights", row.pk, _("Version {version}").format(version=version)
            )
            if row
            else "-"
        )

    @admin.display(description=_("Experiment"))
    def experiment(self, decision: RouteDecision) -> str:
        stage = decision.stage
        return admin_link("routing_experiment", stage.experiment_id) if stage else "-"

    @admin.display(description=_("What routing knew"))
    def what_routing_knew(self, decision: RouteDecision) -> str:
        above = (
            "merchant_id",
            "environment",
            "method",
            "amount",
            "currency",
            "currency_exponent",
            "payment_id",
            "at",
        )
        facts = {name: value for name, value in decision.context.items() if name not in above}
        facts |= {f"metadata.{key}": value for key, value in facts.pop("metadata", {}).items()}
        facts["tried"] = ", ".join(facts.get("tried", []))
        return " · ".join(
            f"{name}: {value}" for name, value in sorted(facts.items()) if value != ""
        )

    @admin.display(description=_("Policies"))
    def policies(self, decision: RouteDecision) -> str:
        document = decision.config.document
        owners = [("platform", None), ("merchant", decision.merchant_id)]
        used = [
            Policy.objects.filter(
                environment=decision.environment,
                merchant=merchant,
                snapshot=document[f"{owner}_policy"],
            ).first()
            for owner, merchant in owners
            if f"{owner}_policy" in document
        ]
        links = [(admin_link("routing_policy", each.pk, each),) for each in used if each]
        return format_html_join("; ", "{}", links) or gettext("None published")

    @admin.display(description=_("Configuration hash"))
    def config_hash(self, decision: RouteDecision) -> str:
        return decision.config_id
