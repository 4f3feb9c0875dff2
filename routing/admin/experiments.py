import re
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from unfold.decorators import display
from unfold.widgets import UnfoldAdminTextInputWidget

from foundation.admin_parts import Badge, Colours, ReadOnlyAdmin, ShowsRefusals
from providers.money import MAX_AMOUNT, Money
from routing.admin.rows import Column, RowsField
from routing.models import (
    Experiment,
    ExperimentStatus,
    Policy,
    PolicyError,
    PolicyStatus,
    RoutingOptions,
)
from routing.policies.rollouts import end
from routing.proving import experiments
from routing.proving.stop_loss import STOP_AT, Arm, evidence_of_harm, looks_worse
from routing.wording.figures import percent, with_interval, written

COLOURS = Colours(running="info", finished="success", stop_loss="danger", killed="danger")


class MaxAmountsField(RowsField):
    columns = [Column("currency", _("Currency")), Column("amount", _("Amount, in minor units"))]

    def clean(self, value: list[dict[str, str]]) -> dict[str, int]:
        number = forms.IntegerField(min_value=1, max_value=MAX_AMOUNT)
        amounts = {row["currency"].strip().upper(): number.clean(row["amount"]) for row in value}
        if len(amounts) < len(value):
            raise forms.ValidationError(_("A currency is listed twice."))
        if not amounts:
            raise forms.ValidationError(_("List a currency, or no payment would take part."))
        return amounts


class ExperimentForm(forms.ModelForm):
    steps = forms.CharField(
        label=_("Steps"),
        initial="5, 25, 50",
        widget=UnfoldAdminTextInputWidget,
        help_text=_("The percent of payments that the candidate gets at each step."),
    )
    max_amounts = MaxAmountsField(
        label=_("Largest payments"),
        help_text=_("Larger ones, other currencies, and medium or high risk are left out."),
    )

    def clean_steps(self) -> list[int]:
        typed = re.findall(r"[^\s,;%]+", self.cleaned_data["steps"])
        if not typed or not all(re.fullmatch("[0-9]{1,3}", each) for each in typed):
            raise forms.ValidationError(_("Give whole percentages, as in 5, 25, 50."))
        return list(map(int, typed))


@admin.register(Experiment)
class ExperimentAdmin(ShowsRefusals, ReadOnlyAdmin):
    refusal = PolicyError
    list_display = ["__str__", "kind", "state", "started_at", "ended_at"]
    list_filter = ["policy__environment", "status"]
    list_select_related = ["policy__merchant"]
    length = ("step_minutes", "step_payments")
    add_fieldsets = [(None, {"fields": [("policy", "kind"), "steps", length, "max_amounts"]})]
    fieldsets = [
        (None, {"fields": [("policy", "id"), ("started_at", "ended_at"), length, "largest"]})
    ]
    change_form_outer_before_template = "admin/routing/experiment.html"

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(require_POST(self.kill))
        return [path("<str:key>/kill/", view, name="routing_experiment_kill"), *super().get_urls()]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("routing.publish_policy")

    def get_form(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        return super().get_form(request, obj, **kwargs | ({} if obj else {"form": ExperimentForm}))

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        approved = Policy.objects.filter(status=PolicyStatus.APPROVED).select_related("merchant")
        return super().formfield_for_foreignkey(db_field, request, queryset=approved, **kwargs)

    def save_model(self, request: Any, obj: Experiment, form: Any, change: bool) -> None:
        experiments.start(obj, request.user)

    def response_post_save_add(self, request: HttpRequest, obj: Experiment) -> HttpResponse:
        return redirect("admin:routing_experiment_change", obj.pk)

    def _may_stop(self, request: HttpRequest) -> bool:
        return self.has_add_permission(request) or request.user.has_perm(
            "routing.change_experiment"
        )

    def kill(self, request: Any, key: str) -> HttpResponse:
        if not self._may_stop(request):
            raise PermissionDenied
        if end(get_object_or_404(Experiment, pk=key), ExperimentStatus.KILLED, request.user):
            self.message_user(request, _("Stopped. Every payment now follows the policy in force."))
        return redirect("admin:routing_experiment_change", key)

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        if context["original"]:
            context.update(_results(context["original"]), may_stop=self._may_stop(request))
        return super().render_change_form(request, context, *args, **kwargs)

    @display(description=_("Largest payments"))
    def largest(self, experiment: Experiment) -> str:
        return ", ".join(
            written(Money(most, code)) for code, most in experiment.max_amounts.items()
        )

    @display(description=_("Status"), label=COLOURS, ordering="status")
    def state(self, experiment: Experiment) -> Badge:
        return Badge(experiment.status, experiment.get_status_display())


def _results(experiment: Experiment) -> dict[str, Any]:
    stages, policy = experiments.stages_of(experiment), experiment.policy
    joined = RoutingOptions.objects.filter(environment=policy.environment, joins_experiments=True)
    evidence = max(evidence_of_harm(stages, len(experiment.steps)).values())
    return {
        "experiment": experiment,
        "colour": COLOURS.get(experiment.status),
        "merchants": (
            joined.filter(merchant=policy.merchant) if policy.merchant else joined
        ).count(),
        # Each step apart: pooling steps of different shares would mix the arms' hours.
        "stages": [
            (
                each.percent,
                [(_("In force"), _row(each.control)), (_("Candidate"), _row(each.candidate))],
            )
            for each in reversed(stages)
        ],
        "evidence": evidence,
        "is_waiting": experiment.is_running and looks_worse(stages[-1]),
        "stop_at": STOP_AT,
        "ending": policy.events.filter(
            action=f"{experiment.kind}_{experiment.status}", created_at__gte=experiment.started_at
        ).first(),
    }


def _row(arm: Arm) -> list[Any]:
    figures = arm.figures
    cost = with_interval(figures["cost"], partial(percent, places=2))
    return [
        arm.payments,
        with_interval(figures["success"]),
        with_interval(figures["timeouts"]),
        cost,
    ]
