"""Taking a provider out, and putting it back, from the home page."""

from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from merchants.models import Environment
from orchestrator.console.pages import page, staff_view
from orchestrator.console.route_states import route_states
from orchestrator.console.scope import Scope
from providers.models import Provider
from routing.engine import OverrideAction
from routing.live.table import lock_table
from routing.models import Override


class TakeOutForm(forms.Form):
    hours = forms.TypedChoiceField(
        label=_("For"),
        coerce=int,
        choices=[(1, _("1 hour")), (4, _("4 hours")), (24, _("24 hours"))],
        widget=UnfoldAdminSelectWidget,
    )
    reason = forms.CharField(
        label=_("Reason"), max_length=300, initial=_("Outage"), widget=UnfoldAdminTextInputWidget
    )
    incident = forms.CharField(
        label=_("Incident reference"),
        max_length=100,
        initial=lambda: f"{timezone.now():%Y%m%d-%H%M}",
        widget=UnfoldAdminTextInputWidget,
    )


@staff_view("routing.add_override")
def take_out(request: Any, environment: str, slug: str) -> HttpResponse:
    provider, scope = get_object_or_404(Provider, pk=slug), Scope(environment)
    form = TakeOutForm(request.POST or None)
    if form.is_valid():
        action = OverrideAction.PROBATION if "probation" in request.POST else OverrideAction.DISABLE
        override = _override(provider, environment, action, request.user, **form.cleaned_data)
        done = _("{override}, until {time} UTC.")
        messages.success(
            request, done.format(override=override, time=f"{override.expires_at:%H:%M}")
        )
        return redirect(reverse("console:home") + scope.query())
    usable = {
        method.code: {each.route.provider for each in own if each.is_usable}
        for method, own in route_states(environment).items()
    }
    return page(
        request,
        "take_out",
        _("Take {provider} out").format(provider=provider),
        scope,
        form=form,
        provider=provider,
        where=Environment(environment).label,
        moved=sum(slug in others and len(others) > 1 for others in usable.values()),
        stranded=sorted(code for code, others in usable.items() if others == {slug}),
    )


@transaction.atomic
def _override(
    provider: Provider, environment: str, action: str, user: Any, hours: int, **why: str
) -> Override:
    lock_table()
    fields = {
        "provider": provider,
        "environment": environment,
        "action": action,
        "author": user,
        **why,
    }
    # A form that is sent twice must not leave a second override behind the one that is ended.
    until = timezone.now() + timedelta(hours=hours)
    repeated = Override.objects.filter(expires_at__gt=until - timedelta(minutes=1), **fields)
    return repeated.first() or Override.objects.create(expires_at=until, **fields)


@staff_view("routing.change_override")
@require_POST
def end_override(request: Any, pk: int) -> HttpResponse:
    override = get_object_or_404(Override, pk=pk)
    override.end()
    messages.success(request, _("Ended: {override}.").format(override=override))
    return redirect(reverse("console:home") + Scope(override.environment).query())
