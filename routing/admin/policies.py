from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.decorators import display
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from foundation.admin_parts import Badge, Colours, ShowsRefusals
from routing.admin import policy_steps
from routing.admin.backtests import panel
from routing.admin.rows import MethodsField
from routing.admin.shadows import disagreement
from routing.engine import evidence
from routing.engine.policy import SAFE_FALLBACK_REASONS
from routing.models import Policy, PolicyError
from routing.models.backtests import DEFAULT_DAYS
from routing.models.policies import LIMITS, WEIGHTS
from routing.policies import drafts
from routing.policies.diff import describe_action, describe_conditions, describe_settings

COLOURS = Colours(active="success", scheduled="info", approved="info", rolled_back="danger")
WEIGHT_FIELDS = [f"{part}_weight" for part in WEIGHTS]
LIMIT_FIELDS = tuple(f"adaptive_{name}" for name in LIMITS)


class PolicyForm(forms.ModelForm):
    fallback_reasons = forms.MultipleChoiceField(
        label=_("Fall back after"),
        required=False,
        initial=SAFE_FALLBACK_REASONS,
        choices=[(each, each) for each in SAFE_FALLBACK_REASONS],
        widget=UnfoldAdminCheckboxSelectMultipleWidget,
        help_text=_("Declines and unknown outcomes never fall back."),
    )
    checkout_methods = MethodsField(label=_("Shown first"), help_text=_("In this order."))


@admin.register(Policy)
class PolicyAdmin(ShowsRefusals, ModelAdmin):
    refusal = PolicyError
    form = PolicyForm
    list_display = ["__str__", "state", "description", "starts_at", "created_at"]
    list_filter = ["environment", "status", ("merchant", admin.EmptyFieldListFilter)]
    list_select_related = ["merchant"]
    search_fields = ["merchant__name", "description"]
    autocomplete_fields = ["merchant"]
    change_form_outer_before_template = "admin/routing/policy.html"
    change_form_outer_after_template = "admin/routing/policy_audit.html"
    add_fieldsets = [(None, {"fields": ["environment", "merchant", "description"]})]
    fieldsets = [
        (_("Ranking"), {"fields": ["description", "strategy"]}),
        (
            _("Weights of the score strategy"),
            {
                "fields": list(zip(WEIGHT_FIELDS[::2], WEIGHT_FIELDS[1::2], strict=True)),
                "classes": ["collapse"],
            },
        ),
        (
            _("Limits of the adaptive strategy"),
            {"fields": [LIMIT_FIELDS[:2], LIMIT_FIELDS[2:]], "classes": ["collapse"]},
        ),
        (_("Fallback"), {"fields": ["max_attempts", "fallback_reasons"]}),
        (_("Risk"), {"fields": ["medium_risk_action", "high_risk_action"]}),
        (_("Checkout"), {"fields": ["checkout_methods", "checkout_hides_others"]}),
    ]

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(policy_steps.take_step)
        return [
            path("<int:policy_id>/step/", view, name="routing_policy_step"),
            *super().get_urls(),
        ]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request) and (obj is None or obj.is_editable)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # archive it: the audit trail stays

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj and not self.has_change_permission(request, obj):
            return [(None, {"fields": ["description"]})]  # the page gives the rest in words
        return super().get_fieldsets(request, obj)

    def get_form(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        return super().get_form(
            request, obj, **kwargs | {"form": PolicyForm if obj else forms.ModelForm}
        )

    def save_model(self, request: Any, obj: Policy, form: Any, change: bool) -> None:
        if not change:
            drafts.create_blank(obj, request.user)
            return
        with drafts.editing(obj.pk, request.user):
            obj.save(update_fields=list(form.fields))

    def response_post_save_add(self, request: HttpRequest, obj: Policy) -> HttpResponse:
        return redirect("admin:routing_policy_change", obj.pk)

    response_post_save_change = response_post_save_add

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        if context["original"]:
            context.update(self._overview(request, Policy.objects.get(pk=context["original"].pk)))
        return super().render_change_form(request, context, *args, **kwargs)

    def _overview(self, request: HttpRequest, policy: Policy) -> dict[str, Any]:
        base, changes = drafts.changes(policy)
        may_edit = self.has_change_permission(request, policy)
        rules = [(row, row.for_engine()) for row in policy.rules.all()]
        return {
            "policy": policy,
            "colour": COLOURS.get(policy.status),
            "steps": policy_steps.offered(policy, request.user),
            "rules": [
                (row, describe_conditions(rule), describe_action(rule)) for row, rule in rules
            ],
            "may_edit": may_edit,
            "policy_settings": {} if may_edit else describe_settings(policy.for_engine()),
            "base": base,
            "changes": changes,
            "events": policy.events.select_related("user"),
            **_proof(policy),
        }

    @display(description=_("Status"), label=COLOURS, ordering="status")
    def state(self, policy: Policy) -> Badge:
        return Badge(policy.status, policy.get_status_display())


def _proof(policy: Policy) -> dict[str, Any]:
    """What is known of its effect. A back-test of an earlier edit is not shown as its own."""
    content = evidence.digest(evidence.dump(policy.for_engine()))
    backtest, shadow = policy.backtests.filter(snapshot=content).first(), policy.shadows.first()
    return {
        **(panel(backtest) if backtest else {}),
        "shadow": shadow,
        "disagreement": shadow and disagreement(shadow),
        "shadow_is_outdated": shadow and shadow.snapshot_id != content,
        "experiment": policy.experiments.first(),
        "default_days": DEFAULT_DAYS,
    }
